#pragma once

#include <span>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// A linear map and its exact transpose, in float or double.
///
/// An operator may keep scratch memory, so one object serves one caller at a time.
template <class T>
class LinearOperator {
 public:
  virtual ~LinearOperator() = default;

  Index input_size() const { return input_size_; }
  Index output_size() const { return output_size_; }

  /// output = A input. Throws InputError if a size is wrong. The spans must not overlap.
  void apply(std::span<const T> input, std::span<T> output) const;

  /// output = A' input, with the same rules.
  void apply_adjoint(std::span<const T> input, std::span<T> output) const;

  /// How often apply and apply_adjoint have run, together.
  Index calls() const { return calls_; }

 protected:
  LinearOperator(Index input_size, Index output_size)
      : input_size_(input_size), output_size_(output_size) {}

 private:
  virtual void forward(std::span<const T> input, std::span<T> output) const = 0;
  virtual void adjoint(std::span<const T> input, std::span<T> output) const = 0;

  Index input_size_;
  Index output_size_;
  mutable Index calls_ = 0;
};

extern template class LinearOperator<float>;
extern template class LinearOperator<double>;

}  // namespace ctrecon
