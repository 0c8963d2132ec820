#pragma once

#include <limits>
#include <vector>

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

struct Point {
  double x = 0;
  double y = 0;
};

/// How a value varies with r, which is 0 at an ellipsoid's centre and 1 on its surface.
enum class Profile {
  flat,
  smooth,  ///< (1 - r^2)^2
};

/// With the default `semi_z`, the same ellipse in every slice.
struct Ellipsoid {
  double value = 1;
  double semi_x = 1;
  double semi_y = 1;
  double x = 0;
  double y = 0;
  double degrees = 0;  ///< Anticlockwise about the z axis.
  Profile profile = Profile::flat;
  double semi_z = std::numeric_limits<double>::infinity();
  double z = 0;
};

/// A prism along z; by default, through every slice.
struct ConvexPolygon {
  double value = 1;
  std::vector<Point> corners;  ///< Anticlockwise.
  double bottom = -std::numeric_limits<double>::infinity();
  double top = std::numeric_limits<double>::infinity();
};

/// Shapes whose values add up. x and y run from -1 to 1 between the centres of the grid's outermost
/// pixels, and z from the first slice to the last; a single slice lies at z = 0.
struct Phantom {
  std::vector<Ellipsoid> ellipsoids;
  std::vector<ConvexPolygon> polygons;
};

/// A (slice, row, col) image. Each pixel is the mean of `subsamples` x `subsamples` points: 1 gives
/// the value at its centre, and more approach the area average that exact projections call for.
Array<float> sample_phantom(const Phantom& phantom, Index size, Index slices = 1,
                            int subsamples = 1);

/// The same on a geometry's grid, whose shorter side the phantom spans. Where rays cross slices,
/// each voxel is sampled along z too.
Array<float> sample_phantom(const Phantom& phantom, const Geometry& geometry, int subsamples);

/// Whether any shape ends along z.
bool is_solid(const Phantom& phantom);

/// The (view, row, bin) line integrals in closed form. No pixel grid takes part, but for setting
/// the phantom's size and place, and for ending it at the first and the last slice.
Array<float> exact_sinogram(const Phantom& phantom, const Geometry& geometry);

}  // namespace ctrecon
