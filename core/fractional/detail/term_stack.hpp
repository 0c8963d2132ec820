#pragma once

#include "ctrecon/core/fractional/terms.hpp"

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

  /// Brings the operators' images up to date with x.
  void lift(std::span<T> lifted) const;

  /// Leaves in the x of `lifted` the sum over the terms of L' s, where add(term's number, sum) adds
  /// that term's s to `sum`. Each operator's transpose is applied once.
  template <class Add>
  void sum_slopes(std::span<T> lifted, Add add) const {
    const auto add_those = [&](bool with_map) {
      for (std::size_t i = 0; i < slots_.size(); ++i) {
        if ((slots_[i].map != nullptr) == with_map) add(i, part_of(lifted, slots_[i].argument));
      }
    };
    clear(lifted.subspan(maps_.empty() ? 0 : size()));
    add_those(true);
    apply_adjoints(lifted);
    add_those(false);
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
  mutable Buffer<T> adjoint_;  // For each operator after the first.
};

extern template class TermStack<float>;
extern template class TermStack<double>;

}  // namespace ctrecon::detail
