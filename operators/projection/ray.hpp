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

  double position(Index line) const { return start + static_cast<double>(line) * slope; }
};

/// The rows of an image as lines, or its columns.
struct Lines {
  Lines(const ImageGrid& grid, bool steep_rays)
      : steep(steep_rays),
        count(steep ? grid.rows : grid.cols),
        width(steep ? grid.cols : grid.rows) {}

  bool steep;
  Index count;
  Index width;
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
  double pixels_per_bin_;
  double tilt_per_bin_;
};

/// The pixel of each line that holds a ray of slope 0: on an edge, the one on the +x or +y side.
double holding_pixel(const Ray& ray);

}  // namespace ctrecon
