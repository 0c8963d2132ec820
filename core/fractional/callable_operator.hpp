#pragma once

#include <algorithm>
#include <functional>

#include "ctrecon/operators/linear_operator.hpp"

namespace ctrecon {

/// A linear operator made of two callables, of which the second must be the first's transpose.
template <class T>
class CallableOperator final : public LinearOperator<T> {
 public:
  /// Gets the input and must write all of the output.
  using Map = std::function<void(std::span<const T>, std::span<T>)>;

  CallableOperator(Index input_size, Index output_size, Map map, Map transpose)
      : LinearOperator<T>(input_size, output_size),
        map_(std::move(map)),
        transpose_(std::move(transpose)) {}

 private:
  void forward(std::span<const T> input, std::span<T> output) const override {
    map_(input, output);
  }
  void adjoint(std::span<const T> input, std::span<T> output) const override {
    transpose_(input, output);
  }

  Map map_;
  Map transpose_;
};

/// `factor` times the identity.
template <class T>
CallableOperator<T> identity_operator(Index size, T factor = 1) {
  const auto scale = [factor](std::span<const T> input, std::span<T> output) {
    std::ranges::transform(input, output.begin(), [factor](T entry) { return factor * entry; });
  };
  return {size, size, scale, scale};
}

}  // namespace ctrecon
