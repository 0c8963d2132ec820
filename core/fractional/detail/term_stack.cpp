#include "ctrecon/core/fractional/detail/term_stack.hpp"

#include <algorithm>
#include <numeric>

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/core/fractional/detail/vector_algebra.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon::detail {

template <class T>
TermStack<T>::TermStack(TermProblem<T> problem)
    : problem_(std::move(problem)), lifted_size_(problem_.size) {
  require_positive("the problem's size", static_cast<double>(size()));
  require_positive("the number of the numerator's terms", std::ssize(problem_.numerator));
  for (const auto* terms : {&problem_.numerator, &problem_.denominator}) {
    for (const Term<T>& term : *terms) {
      const IndexRange argument = place_for(term.map);
      require_accepted("term " + std::to_string(slots_.size()),
                       term.function && term.function->accepts(argument.size()), argument.size());
      slots_.push_back({term.function.get(), term.map, argument, terms == &problem_.denominator});
      if (term.map == nullptr) granule_ = std::lcm(granule_, term.function->granule());
    }
  }
  require_accepted("feasible_set", !is_constrained() || problem_.feasible_set->accepts(size()),
                   size());
  if (is_constrained()) granule_ = std::lcm(granule_, problem_.feasible_set->granule());
  if (maps_.size() > 1) adjoint_.resize(size());
}

template <class T>
IndexRange TermStack<T>::place_for(const LinearOperator<T>* map) {
  if (map == nullptr) return {0, size()};
  const auto known = std::ranges::find(maps_, map, &Map::map);
  if (known != maps_.end()) return known->image;
  require_length("the input of a term's operator", map->input_size(), size());
  constexpr Index line = static_cast<Index>(AlignedAllocator<T>::alignment) / sizeof(T);
  const Index first = (lifted_size_ + line - 1) / line * line;
  lifted_size_ = first + map->output_size();
  maps_.push_back({map, {first, lifted_size_}});
  return maps_.back().image;
}

template <class T>
double TermStack<T>::denominator_from(double sum) const {
  return problem_.denominator.empty() ? 1 : std::max(sum, std::numeric_limits<double>::epsilon());
}

template <class T>
Buffer<T> TermStack<T>::lifted_start(std::span<const T> start) const {
  require_length("the starting point", std::ssize(start), size());
  Buffer<T> lifted(lifted_size_);
  std::ranges::copy(start, lifted.begin());
  project(lifted);
  lift(lifted);
  return lifted;
}

template <class T>
void TermStack<T>::project(std::span<T> lifted) const {
  if (is_constrained()) problem_.feasible_set->project(x_of(lifted));
}

template <class T>
void TermStack<T>::project_part(IndexRange part, std::span<T> lifted) const {
  if (part.size() == size()) return project(lifted);
  if (is_constrained()) problem_.feasible_set->project_part(part, x_of(lifted));
}

template <class T>
void TermStack<T>::lift(std::span<T> lifted) const {
  for (const auto& [map, image] : maps_) map->apply(x_of(lifted), part_of(lifted, image));
}

template <class T>
void TermStack<T>::clear(std::span<T> values) {
  for_each_index(std::ssize(values), [=](Index i) { values[i] = 0; });
}

template <class T>
void TermStack<T>::apply_adjoints(std::span<T> lifted) const {
  const std::span<T> sum = x_of(lifted);
  for (const auto& [map, image] : maps_) {
    const bool is_first = map == maps_.front().map;
    map->apply_adjoint(part_of(lifted, image), is_first ? sum : adjoint_);
    if (!is_first) combine<T>(1, sum, 1, adjoint_, sum);
  }
}

template class TermStack<float>;
template class TermStack<double>;

}  // namespace ctrecon::detail
