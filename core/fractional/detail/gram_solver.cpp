#include "ctrecon/core/fractional/detail/gram_solver.hpp"

#include <fftw3.h>

#include <Eigen/Cholesky>
#include <cmath>
#include <numbers>

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/core/fractional/detail/vector_algebra.hpp"
#include "ctrecon/core/fractional/matrix_operators.hpp"
#include "ctrecon/operators/fftw_planner.hpp"
#include "ctrecon/operators/gradient.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon::detail {
namespace {

template <class T>
struct Fftw;

template <>
struct Fftw<float> {
  using Plan = fftwf_plan;
  static constexpr auto plan = fftwf_plan_many_r2r;
  static constexpr auto execute = fftwf_execute_r2r;
  static constexpr auto destroy = fftwf_destroy_plan;
};

template <>
struct Fftw<double> {
  using Plan = fftw_plan;
  static constexpr auto plan = fftw_plan_many_r2r;
  static constexpr auto execute = fftw_execute_r2r;
  static constexpr auto destroy = fftw_destroy_plan;
};

// Differences that end in zero make D'D the Laplacian with mirrored edges. The DCT-II diagonalises
// it, with eigenvalue 4 sin^2(pi k / 2n) for frequency k along an axis of length n.
double laplacian_eigenvalue(Index position, std::span<const int> extents) {
  double eigenvalue = 0;
  for (Index axis = std::ssize(extents) - 1; axis >= 0; position /= extents[axis--]) {
    const double frequency = static_cast<double>(position % extents[axis]) / extents[axis];
    eigenvalue += square(2 * std::sin(std::numbers::pi / 2 * frequency));
  }
  return eigenvalue;
}

// Transforms each layer (a row of an image, a slice of a volume). Across the layers that leaves one
// tridiagonal system per frequency, and eliminating those is far cheaper than a strided transform.
template <class T>
class CosineGramSolver final : public GramSolver<T> {
 public:
  CosineGramSolver(const Gradient<T>& gradient, double weight, double shift)
      : CosineGramSolver(
            gradient.shape(), weight, shift,
            gradient.shape()[0] > 1 ? weight * square(gradient.slice_weight()) : weight) {}

  /// `coupling` is the weight of the squared differences between layers.
  CosineGramSolver(const Shape& shape, double weight, double shift, double coupling)
      : layers_(shape[0] > 1 ? shape[0] : shape[1]),
        layer_size_(element_count(shape) / layers_),
        coupling_(static_cast<T>(coupling)),
        inverse_pivots_(element_count(shape)) {
    const std::vector<int> extents(shape.begin() + (shape[0] > 1 ? 1 : 2), shape.end());
    const auto rank = static_cast<int>(extents.size()), size = static_cast<int>(layer_size_);
    // There and back, FFTW multiplies by 2n along each axis.
    normalisation_ = static_cast<T>(1 / std::ldexp(size, rank));
    for (Index i = 0; i < layer_size_; ++i) {
      const double diagonal = weight * laplacian_eigenvalue(i, extents) + shift;
      double inverse = 0;
      for (Index layer = 0; layer < layers_; ++layer) {
        const int neighbours = (layer > 0 ? 1 : 0) + (layer + 1 < layers_ ? 1 : 0);
        inverse = 1 / (diagonal + coupling * neighbours - coupling * coupling * inverse);
        inverse_pivots_[layer * layer_size_ + i] = static_cast<T>(inverse);
      }
    }
    // An estimated plan leaves the array alone and gives the same bits in every run.
    const auto plan = [&, array = inverse_pivots_.data()](fftw_r2r_kind kind) {
      const std::array kinds{kind, kind};
      return Fftw<T>::plan(rank, extents.data(), static_cast<int>(layers_), array, nullptr, 1, size,
                           array, nullptr, 1, size, kinds.data(), FFTW_ESTIMATE);
    };
    const std::scoped_lock lock(fftw_planner_mutex);
    forward_ = plan(FFTW_REDFT10);
    backward_ = plan(FFTW_REDFT01);
  }

  CosineGramSolver(const CosineGramSolver&) = delete;
  CosineGramSolver& operator=(const CosineGramSolver&) = delete;

  ~CosineGramSolver() override {
    const std::scoped_lock lock(fftw_planner_mutex);
    Fftw<T>::destroy(forward_);
    Fftw<T>::destroy(backward_);
  }

  void solve(Buffer<T>& values) override {
    T* x = values.data();
    const T* inverse = inverse_pivots_.data();
    const T coupling = coupling_, factor = normalisation_;
    const Index size = layer_size_, total = std::ssize(values);
    Fftw<T>::execute(forward_, x, x);
    for_each_in_range({0, size}, [=](Index i) { x[i] *= factor * inverse[i]; });
    for (Index first = size; first < total; first += size) {
      for_each_in_range({first, first + size}, [=](Index i) {
        x[i] = (factor * x[i] + coupling * x[i - size]) * inverse[i];
      });
    }
    for (Index last = total - size; last > 0; last -= size) {
      for_each_in_range({last - size, last},
                        [=](Index i) { x[i] += coupling * inverse[i] * x[i + size]; });
    }
    Fftw<T>::execute(backward_, x, x);
  }

 private:
  Index layers_;
  Index layer_size_;
  T coupling_;
  T normalisation_ = 1;
  Buffer<T> inverse_pivots_;
  typename Fftw<T>::Plan forward_;
  typename Fftw<T>::Plan backward_;
};

// For a wide A, Woodbury's identity gives x = (b - weight A' (weight AA' + shift I)^-1 A b) /
// shift.
template <class T>
class DenseGramSolver final : public GramSolver<T> {
 public:
  DenseGramSolver(const LinearOperator<T>& map, double weight, double shift)
      : map_(map),
        weight_(weight),
        shift_(shift),
        wide_(map.output_size() < map.input_size()),
        short_side_(std::min(map.output_size(), map.input_size())),
        solved_(short_side_.size()),
        long_side_(std::max(map.output_size(), map.input_size())) {
    const Index size = std::ssize(short_side_);
    require_rule(size <= 4096, "the shorter side of nonsmooth_operator", size,
                 "at most 4096 for ADMM, unless it is a Gradient; FSPS has no such limit");
    inverse_ =
        system_matrix().llt().solve(Eigen::MatrixXd::Identity(size, size)).template cast<T>();
  }

  void solve(Buffer<T>& values) override {
    if (wide_) map_.apply(values, short_side_);
    as_eigen<T>(solved_).noalias() = inverse_ * as_eigen<T>(wide_ ? short_side_ : values);
    if (!wide_) return values.swap(solved_);
    map_.apply_adjoint(solved_, long_side_);
    combine<T>(1 / shift_, values, -weight_ / shift_, long_side_, values);
  }

 private:
  Eigen::MatrixXd system_matrix() {
    const Index size = std::ssize(short_side_);
    Eigen::MatrixXd matrix(size, size);
    for (Index column = 0; column < size; ++column) {
      std::ranges::fill(short_side_, T{0});
      short_side_[column] = 1;
      if (wide_) {
        map_.apply_adjoint(short_side_, long_side_);
        map_.apply(long_side_, short_side_);
      } else {
        map_.apply(short_side_, long_side_);
        map_.apply_adjoint(long_side_, short_side_);
      }
      matrix.col(column) = weight_ * as_eigen<T>(short_side_).template cast<double>();
      matrix(column, column) += shift_;
    }
    return matrix;
  }

  const LinearOperator<T>& map_;
  double weight_;
  double shift_;
  bool wide_;
  Buffer<T> short_side_;
  Buffer<T> solved_;
  Buffer<T> long_side_;
  Eigen::MatrixX<T> inverse_;
};

}  // namespace

template <class T>
std::unique_ptr<GramSolver<T>> make_gram_solver(const LinearOperator<T>& map, double weight,
                                                double shift) {
  if (const auto* gradient = dynamic_cast<const Gradient<T>*>(&map)) {
    return std::make_unique<CosineGramSolver<T>>(*gradient, weight, shift);
  }
  return std::make_unique<DenseGramSolver<T>>(map, weight, shift);
}

template std::unique_ptr<GramSolver<float>> make_gram_solver(const LinearOperator<float>&, double,
                                                             double);
template std::unique_ptr<GramSolver<double>> make_gram_solver(const LinearOperator<double>&, double,
                                                              double);

}  // namespace ctrecon::detail
