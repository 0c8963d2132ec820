#pragma once

#include <cmath>

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

inline Vector3 scaled(const Vector3& a, double factor) {
  return {a[0] * factor, a[1] * factor, a[2] * factor};
}

/// a + factor b
inline Vector3 moved(const Vector3& a, double factor, const Vector3& b) {
  return {a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]};
}

inline double dot_product(const Vector3& a, const Vector3& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline Vector3 cross(const Vector3& a, const Vector3& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline double norm(const Vector3& a) { return std::sqrt(dot_product(a, a)); }

inline Vector3 normalised(const Vector3& a) { return scaled(a, 1 / norm(a)); }

/// The points origin + s direction.
struct SpaceRay {
  Vector3 origin;
  Vector3 direction;
};

/// Through a point of the detector, given in columns and rows from 0.
SpaceRay ray_through(const Geometry& geometry, const ViewVectors& view, double column, double row);

}  // namespace ctrecon
