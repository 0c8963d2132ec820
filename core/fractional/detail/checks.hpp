#pragma once

#include <string_view>

#include "ctrecon/core/fractional/problem.hpp"

// Each throws InputError with the field's name, its value and the rule.

namespace ctrecon::detail {

void require_rule(bool holds, std::string_view name, double value, std::string_view rule);
void require_positive(std::string_view name, double value);
void require_non_negative(std::string_view name, double value);

/// Both ends are excluded.
void require_between(std::string_view name, double value, double lower, double upper);

void require_length(std::string_view name, Index actual, Index expected);

/// That a function or a set is defined on vectors of this length.
void require_accepted(std::string_view name, bool is_accepted, Index size);

template <class T>
void require_fitting_parts(const FractionalProblem<T>& problem) {
  const LinearOperator<T>& a = problem.nonsmooth_operator;
  const LinearOperator<T>& k = problem.denominator_operator;
  require_length("the input of denominator_operator", k.input_size(), a.input_size());
  require_accepted("nonsmooth", problem.nonsmooth.accepts(a.output_size()), a.output_size());
  require_accepted("smooth", problem.smooth.accepts(a.input_size()), a.input_size());
  require_accepted("denominator", problem.denominator.accepts(k.output_size()), k.output_size());
  require_accepted("feasible_set", problem.feasible_set.accepts(a.input_size()), a.input_size());
}

}  // namespace ctrecon::detail
