#include "ctrecon/core/ct/calibrate/linear_fit.hpp"

#include <Eigen/Cholesky>

namespace ctrecon {

void LinearFit::add(const std::vector<double>& terms, double value, double weight) {
  for (Index i = 0; i < std::ssize(sums_); ++i) {
    for (Index j = 0; j < std::ssize(sums_); ++j) products_(i, j) += weight * terms[i] * terms[j];
    sums_[i] += weight * terms[i] * value;
  }
}

std::vector<double> LinearFit::solve() const {
  const Index count = std::ssize(sums_);
  Eigen::MatrixXd products = Eigen::Map<const Eigen::MatrixXd>(products_.data(), count, count);
  products.diagonal().array() += 1e-13 * products.trace() + 1e-300;
  const Eigen::VectorXd solution =
      products.llt().solve(Eigen::Map<const Eigen::VectorXd>(sums_.data(), count));
  return {solution.data(), solution.data() + count};
}

}  // namespace ctrecon
