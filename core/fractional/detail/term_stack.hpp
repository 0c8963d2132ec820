#pragma once

#include "ctrecon/core/fractional/terms.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon::detail {

template <class T>
std::span<T> part_of(std::span<T> values, IndexRange range) {
  return values.subspan(range.first, range.size());
}

/// A TermProblem laid out in one "lifted" vector: x, then each distinct operator's image of x.
///
/// A linear combination of lifted vectors is lifted too, which is how solvers move without
/// applying an operator again.
template <class T>
class TermStack {
 public:
  struct Slot {
    const TermFunction<T>* function;
    const LinearOperator<T>* map;
    IndexRange argument;  ///< In a lifted vector.
    bool in_denominator;
  };

  /// Throws InputError if the problem's parts do not fit together.
  explicit TermStack(TermProblem<T> problem);

  /// The numerator's terms, then the denominator's.
  const std::vector<Slot>& slots() const { return slots_; }
  Index size() const { return problem_.size; }
  Index lifted_size() const { return lifted_size_; }
  bool is_constrained() const { return problem_.feasible_set != nullptr; }

  /// `sum` is that of the denominator's terms.
  double denominator_from(double sum) const;

  std::span<T> x_of(std::span<T> lifted) const { return lifted.first(size()); }
  std::span<const T> x_of(const Buffer<T>& lifted) const { return {lifted.data(), x_length()}; }
  std::span<T> x_of(Buffer<T>& lifted) const { return {lifted.data(), x_length()}; }

  /// The projection of `start` onto S, lifted.
  Buffer<T> lifted_start(std::span<const T> start) const;

  void project(std::span<T> lifted) const;

  /// The same for one part of x.
  void project_part(IndexRange part, std::span<T> lifted) const;

  /// Brings the operators' images up to date with x.
  void lift(std::span<T> lifted) const;

  /// Calls add(term's number, a part of its argument) for all parts of the terms with an operator.
  template <class Add>
  void for_mapped_terms(Add add) const {
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      if (slots_[i].map == nullptr) continue;
      for_each_part(slots_[i].argument.size(), slots_[i].function->granule(),
                    [&](IndexRange part) { add(i, part); });
    }
  }

  /// The same for the terms of x itself, on one of its parts.
  template <class Add>
  void for_plain_terms(IndexRange part, Add add) const {
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      if (slots_[i].map == nullptr) add(i, part);
    }
  }

  /// Of the parts of x that suit its terms and the set.
  Index granule() const { return granule_; }

  /// Leaves in the x of `lifted` the sum over the terms of L' s, where add(term's number, part,
  /// sum) adds that part of the term's s to `sum`. Each operator's transpose is applied once. Each
  /// finished part of x goes to `use`, and what that returns is added up.
  template <class Add, class Use>
  auto sum_slopes(std::span<T> lifted, Add add, Use use) const {
    const auto add_term = [&](std::size_t i, IndexRange part) {
      add(i, part, part_of(lifted, slots_[i].argument));
    };
    clear(lifted.subspan(maps_.empty() ? 0 : size()));
    for_mapped_terms(add_term);
    apply_adjoints(lifted);
    return sum_over_parts(size(), granule_, [&](IndexRange part) {
      for_plain_terms(part, add_term);
      return use(part);
    });
  }

 private:
  struct Map {
    const LinearOperator<T>* map;
    IndexRange image;
  };

  std::size_t x_length() const { return problem_.size; }
  IndexRange place_for(const LinearOperator<T>* map);
  static void clear(std::span<T> values);
  void apply_adjoints(std::span<T> lifted) const;

  TermProblem<T> problem_;
  std::vector<Slot> slots_;
  std::vector<Map> maps_;
  Index lifted_size_;
  Index granule_ = 1;
  mutable Buffer<T> adjoint_;  // For each operator after the first.
};

extern template class TermStack<float>;
extern template class TermStack<double>;

}  // namespace ctrecon::detail
