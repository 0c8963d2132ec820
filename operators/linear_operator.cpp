#include "ctrecon/operators/linear_operator.hpp"

#include <fmt/core.h>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

void require_operand_size(const char* operand, Index actual, Index expected) {
  if (actual != expected) {
    throw InputError(
        fmt::format("the operator's {} has {} values but must have {}", operand, actual, expected));
  }
}

}  // namespace

template <class T>
void LinearOperator<T>::apply(std::span<const T> input, std::span<T> output) const {
  require_operand_size("input", std::ssize(input), input_size_);
  require_operand_size("output", std::ssize(output), output_size_);
  ++calls_;
  forward(input, output);
}

template <class T>
void LinearOperator<T>::apply_adjoint(std::span<const T> input, std::span<T> output) const {
  require_operand_size("adjoint input", std::ssize(input), output_size_);
  require_operand_size("adjoint output", std::ssize(output), input_size_);
  ++calls_;
  adjoint(input, output);
}

template class LinearOperator<float>;
template class LinearOperator<double>;

}  // namespace ctrecon
