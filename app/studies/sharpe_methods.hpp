#pragma once

#include <array>

#include "ctrecon/core/fractional/problem.hpp"

namespace ctrecon {

enum class SharpeMethod { fsps_nls, epsa, pgsa_be, dinkelbach };

inline constexpr std::array sharpe_methods{SharpeMethod::fsps_nls, SharpeMethod::epsa,
                                           SharpeMethod::pgsa_be, SharpeMethod::dinkelbach};

/// The name that the paper uses.
std::string_view to_string(SharpeMethod method);

struct SharpeRun {
  std::vector<double> point;
  RunSummary summary;  ///< Its seconds are processor time, setting the solver up included.
};

/// Runs a method from the simplex's centre, with the parameters that docs/paper.md lists.
SharpeRun solve_sharpe(const FractionalProblem<double>& problem, SharpeMethod method);

}  // namespace ctrecon
