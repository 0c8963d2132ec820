#include "ctrecon/operators/array.hpp"

#include <fmt/core.h>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {

Index element_count(const Shape& shape) {
  Index count = shape.empty() ? 0 : 1;
  for (const Index extent : shape) {
    if (extent < 0 || __builtin_mul_overflow(count, extent, &count)) {
      throw InputError(fmt::format("no array can have the shape {}", to_string(shape)));
    }
  }
  return count;
}

std::string to_string(const Shape& shape) {
  std::string text;
  for (const Index extent : shape) text += (text.empty() ? "" : " x ") + std::to_string(extent);
  return text;
}

Shape as_volume_shape(const Shape& shape) {
  if (element_count(shape) == 0 || shape.size() < 2 || shape.size() > 3) {
    throw InputError(
        fmt::format("an image needs 2 or 3 axes, none empty, not the shape {}", to_string(shape)));
  }
  return shape.size() == 2 ? Shape{1, shape[0], shape[1]} : shape;
}

void require_element_count(const Shape& shape, Index count) {
  if (element_count(shape) != count) {
    throw InputError(fmt::format("{} values do not fill the shape {}", count, to_string(shape)));
  }
}

}  // namespace ctrecon
