#include "ctrecon/core/ct/placement.hpp"

#include <cmath>
#include <numbers>

namespace ctrecon {

ViewTransform ViewTransform::undoing(double axis_rotation) {
  const double angle = axis_rotation * std::numbers::pi / 180;
  // Quarter turns come out exact, and so need no interpolation.
  const auto exact = [](double value) { return std::abs(value) < 1e-12 ? 0 : value; };
  const double cosine = exact(std::cos(angle)), sine = exact(std::sin(angle));
  return {.a11 = cosine, .a12 = sine, .a21 = -sine, .a22 = cosine};
}

ViewTransform ViewTransform::inverse() const {
  const double area = a11 * a22 - a12 * a21;
  const ViewTransform linear{a22 / area, -a12 / area, -a21 / area, a11 / area};
  return linear.after({.dx = -dx, .dy = -dy});
}

ViewTransform ViewTransform::after(const ViewTransform& first) const {
  const FramePoint origin = (*this)({first.dx, first.dy});
  return {.a11 = a11 * first.a11 + a12 * first.a21,
          .a12 = a11 * first.a12 + a12 * first.a22,
          .a21 = a21 * first.a11 + a22 * first.a21,
          .a22 = a21 * first.a12 + a22 * first.a22,
          .dx = origin.x,
          .dy = origin.y};
}

AxisInFrame axis_undone_by(std::span<const ViewTransform> transforms) {
  if (transforms.empty()) return {};
  // The directions that the aligned frame's rows and columns have in the measured one.
  FramePoint row, axis;
  for (const ViewTransform& transform : transforms) {
    const ViewTransform back = transform.inverse();
    row = {row.x + back.a11, row.y + back.a21};
    axis = {axis.x + back.a12, axis.y + back.a22};
  }
  const double square = row.x * row.x + row.y * row.y;
  return {.rotation = std::atan2(row.y, row.x) * 180 / std::numbers::pi,
          .drift = square > 0 ? (row.x * axis.x + row.y * axis.y) / square : 0};
}

}  // namespace ctrecon
