#pragma once

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

/// A ray in pixel indices. It steps through the lines of the image, which are the rows for a steep
/// ray and the columns otherwise, and crosses line i at the position start + i slope.
struct Ray {
  bool steep = true;
  double start = 0;
  double slope = 0;   ///< From -1 to 1.
  double length = 0;  ///< Inside one line, in the geometry's unit.
};

/// The rays of one view.
class ViewRays {
 public:
  ViewRays(const Geometry& geometry, Index view);

  Ray operator[](Index bin) const;

 private:
  const Geometry& geometry_;
  double cos_;
  double sin_;
};

/// The pixel of each line that holds a ray of slope 0: on an edge, the one on the +x or +y side.
double holding_pixel(const Ray& ray);

}  // namespace ctrecon
