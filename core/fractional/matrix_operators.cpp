#include "ctrecon/core/fractional/matrix_operators.hpp"

#include <algorithm>

namespace ctrecon {
namespace {

// output = matrix * input, one run of non-zero inputs at a time.
template <class Matrix, class T>
void multiply_skipping_zeros(const Matrix& matrix, std::span<const T> input, std::span<T> output) {
  auto result = as_eigen(output);
  result.setZero();
  for (auto last = input.begin(); last != input.end();) {
    const auto first = std::find_if(last, input.end(), [](T entry) { return entry != 0; });
    last = std::find(first, input.end(), T{0});
    result.noalias() +=
        matrix.middleCols(first - input.begin(), last - first) * as_eigen(std::span(first, last));
  }
}

}  // namespace

template <class T>
DenseOperator<T>::DenseOperator(Eigen::MatrixX<T> matrix)
    : LinearOperator<T>(matrix.cols(), matrix.rows()), matrix_(std::move(matrix)) {}

template <class T>
void DenseOperator<T>::forward(std::span<const T> input, std::span<T> output) const {
  multiply_skipping_zeros(matrix_, input, output);
}

template <class T>
void DenseOperator<T>::adjoint(std::span<const T> input, std::span<T> output) const {
  multiply_skipping_zeros(matrix_.transpose(), input, output);
}

template <class T>
SparseOperator<T>::SparseOperator(const Eigen::SparseMatrix<T>& matrix)
    : LinearOperator<T>(matrix.cols(), matrix.rows()), matrix_(matrix) {}

template <class T>
void SparseOperator<T>::forward(std::span<const T> input, std::span<T> output) const {
  as_eigen(output).noalias() = matrix_ * as_eigen(input);
}

template <class T>
void SparseOperator<T>::adjoint(std::span<const T> input, std::span<T> output) const {
  as_eigen(output).noalias() = matrix_.transpose() * as_eigen(input);
}

template class DenseOperator<float>;
template class DenseOperator<double>;
template class SparseOperator<float>;
template class SparseOperator<double>;

}  // namespace ctrecon
