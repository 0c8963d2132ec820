#pragma once

#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// A least-squares fit of a few coefficients to any number of equations.
class LinearFit {
 public:
  explicit LinearFit(Index unknowns) : products_({unknowns, unknowns}), sums_(unknowns) {}

  /// Asks for terms . coefficients = value.
  void add(const std::vector<double>& terms, double value, double weight = 1);

  /// A coefficient that the equations leave open comes out as 0.
  std::vector<double> solve() const;

 private:
  Array<double> products_;
  std::vector<double> sums_;
};

}  // namespace ctrecon
