#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include "ctrecon/operators/linear_operator.hpp"

namespace ctrecon {

/// A dense matrix as an operator. Zeros in the input cost nothing, which suits points of a simplex
/// and subgradients of a maximum.
template <class T>
class DenseOperator final : public LinearOperator<T> {
 public:
  explicit DenseOperator(Eigen::MatrixX<T> matrix);

  const Eigen::MatrixX<T>& matrix() const { return matrix_; }

 private:
  void forward(std::span<const T> input, std::span<T> output) const override;
  void adjoint(std::span<const T> input, std::span<T> output) const override;

  Eigen::MatrixX<T> matrix_;
};

/// A copy of a sparse matrix as an operator.
template <class T>
class SparseOperator final : public LinearOperator<T> {
 public:
  explicit SparseOperator(const Eigen::SparseMatrix<T>& matrix);

 private:
  void forward(std::span<const T> input, std::span<T> output) const override;
  void adjoint(std::span<const T> input, std::span<T> output) const override;

  Eigen::SparseMatrix<T> matrix_;
};

/// A span seen as an Eigen vector, read-only if the span is.
template <class T>
auto as_eigen(std::span<T> values) {
  using Vector = Eigen::VectorX<std::remove_const_t<T>>;
  return Eigen::Map<std::conditional_t<std::is_const_v<T>, const Vector, Vector>>(
      values.data(), std::ssize(values));
}

extern template class DenseOperator<float>;
extern template class DenseOperator<double>;
extern template class SparseOperator<float>;
extern template class SparseOperator<double>;

}  // namespace ctrecon
