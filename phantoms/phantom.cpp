#include "ctrecon/phantoms/phantom.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

/// The points origin + s direction, with a direction of length 1.
struct PhantomRay {
  Point origin;
  Point direction;
};

double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }

/// An ellipsoid's section at one height, seen in the frame where the ellipsoid is the unit ball.
class EllipseSection {
 public:
  EllipseSection(const Ellipsoid& shape, double z)
      : shape_(shape),
        cos_(std::cos(shape.degrees * std::numbers::pi / 180)),
        sin_(std::sin(shape.degrees * std::numbers::pi / 180)),
        radius_squared_(1 - std::pow((z - shape.z) / shape.semi_z, 2)) {}

  double value_at(Point point) const {
    const Point p = to_unit_frame(point - Point{shape_.x, shape_.y});
    const double depth = radius_squared_ - (p.x * p.x + p.y * p.y);
    if (depth < 0) return 0;
    return shape_.profile == Profile::flat ? shape_.value : shape_.value * depth * depth;
  }

  double integral_along(const PhantomRay& ray) const {
    const Point p = to_unit_frame(ray.origin - Point{shape_.x, shape_.y});
    const Point d = to_unit_frame(ray.direction);
    const double speed_squared = d.x * d.x + d.y * d.y;
    const double depth = radius_squared_ - cross(p, d) * cross(p, d) / speed_squared;
    if (depth <= 0) return 0;
    const double chord = 2 * std::sqrt(depth / speed_squared);
    const double mean = shape_.profile == Profile::flat ? 1 : 8.0 / 15 * depth * depth;
    return shape_.value * mean * chord;
  }

 private:
  Point to_unit_frame(Point v) const {
    return {(v.x * cos_ + v.y * sin_) / shape_.semi_x, (v.y * cos_ - v.x * sin_) / shape_.semi_y};
  }

  Ellipsoid shape_;
  double cos_;
  double sin_;
  double radius_squared_;
};

bool polygon_contains(const ConvexPolygon& polygon, Point point) {
  Point from = polygon.corners.back();
  for (const Point& to : polygon.corners) {
    if (cross(to - from, point - from) < 0) return false;
    from = to;
  }
  return true;
}

// Clips the ray against each edge's half plane.
double polygon_chord(const ConvexPolygon& polygon, const PhantomRay& ray) {
  double enter = -std::numeric_limits<double>::infinity();
  double leave = std::numeric_limits<double>::infinity();
  Point from = polygon.corners.back();
  for (const Point& to : polygon.corners) {
    const double inside = cross(to - from, ray.origin - from);
    const double rate = cross(to - from, ray.direction);
    if (rate > 0) enter = std::max(enter, -inside / rate);
    if (rate < 0) leave = std::min(leave, -inside / rate);
    if (rate == 0 && inside < 0) return 0;
    from = to;
  }
  return std::max(leave - enter, 0.0);
}

/// Half the distance between the first and the last of `count` unit cells' centres.
double half_span(Index count) { return static_cast<double>(std::max<Index>(count - 1, 1)) / 2; }

/// `position` cells from the first of `count`, on the scale from -1 to 1.
double unit_coordinate(double position, Index count) {
  return (position - static_cast<double>(count - 1) / 2) / half_span(count);
}

class PhantomSlice {
 public:
  PhantomSlice(const Phantom& phantom, Index slice, Index slices) : polygons_(phantom.polygons) {
    const double z = unit_coordinate(static_cast<double>(slice), slices);
    for (const Ellipsoid& shape : phantom.ellipsoids) {
      if (std::abs(z - shape.z) < shape.semi_z) ellipses_.emplace_back(shape, z);
    }
  }

  double value_at(Point point) const {
    double sum = 0;
    for (const EllipseSection& ellipse : ellipses_) sum += ellipse.value_at(point);
    for (const ConvexPolygon& polygon : polygons_) {
      if (polygon_contains(polygon, point)) sum += polygon.value;
    }
    // Values that cancel, such as 1 - 0.8 - 0.2, must give air and not a tiny negative number.
    return std::abs(sum) < 1e-12 ? 0 : sum;
  }

  double integral_along(const PhantomRay& ray) const {
    double sum = 0;
    for (const EllipseSection& ellipse : ellipses_) sum += ellipse.integral_along(ray);
    for (const ConvexPolygon& polygon : polygons_) {
      sum += polygon.value * polygon_chord(polygon, ray);
    }
    return sum;
  }

 private:
  std::vector<EllipseSection> ellipses_;
  const std::vector<ConvexPolygon>& polygons_;
};

double pixel_mean(const PhantomSlice& section, Index row, Index col, Index size, int subsamples) {
  double sum = 0;
  for (int i = 0; i < subsamples; ++i) {
    const double y = -unit_coordinate(row + (i + 0.5) / subsamples - 0.5, size);
    for (int j = 0; j < subsamples; ++j) {
      sum += section.value_at({unit_coordinate(col + (j + 0.5) / subsamples - 0.5, size), y});
    }
  }
  return sum / (subsamples * subsamples);
}

/// In the geometry's unit of length, from the rotation axis. `along` is the detector's direction.
PhantomRay ray_to_bin(const Geometry& geometry, Point along, Index bin) {
  const double offset = (static_cast<double>(bin) - geometry.center) * geometry.detector_spacing;
  const Point forward{-along.y, along.x};
  if (geometry.beam == Beam::parallel) return {{offset * along.x, offset * along.y}, forward};
  const double depth = geometry.source_detector;
  const double length = std::hypot(depth, offset);
  return {{-geometry.source_origin * forward.x, -geometry.source_origin * forward.y},
          {(depth * forward.x + offset * along.x) / length,
           (depth * forward.y + offset * along.y) / length}};
}

void require_valid_shapes(const Phantom& phantom) {
  for (const Ellipsoid& shape : phantom.ellipsoids) {
    if (!(shape.semi_x > 0 && shape.semi_y > 0 && shape.semi_z > 0)) {
      throw InputError("an ellipsoid's semi-axes must be positive");
    }
  }
  for (const ConvexPolygon& polygon : phantom.polygons) {
    if (polygon.corners.size() < 3) throw InputError("a polygon needs at least 3 corners");
  }
}

}  // namespace

Array<float> sample_phantom(const Phantom& phantom, Index size, Index slices, int subsamples) {
  require_valid_shapes(phantom);
  if (size < 1 || slices < 1 || subsamples < 1) {
    throw InputError(
        fmt::format("a phantom's size ({}), slices ({}) and subsamples ({}) must each "
                    "be at least 1",
                    size, slices, subsamples));
  }
  Array<float> image({slices, size, size});
  for (Index slice = 0; slice < slices; ++slice) {
    const PhantomSlice section(phantom, slice, slices);
    parallel_for(Blocks(size, size), [&](IndexRange rows) {
      for (Index row = rows.first; row < rows.last; ++row) {
        for (Index col = 0; col < size; ++col) {
          image(slice, row, col) =
              static_cast<float>(pixel_mean(section, row, col, size, subsamples));
        }
      }
    });
  }
  return image;
}

Array<float> exact_sinogram(const Phantom& phantom, const Geometry& geometry) {
  require_valid_shapes(phantom);
  validate_stack(geometry);
  const ImageGrid& grid = geometry.grid;
  const double scale = half_span(std::min(grid.rows, grid.cols)) * grid.pixel_size;
  const Point middle{-grid.axis_col_offset * grid.pixel_size,
                     grid.axis_row_offset * grid.pixel_size};
  Array<float> sinogram(geometry.sinogram_shape());
  for (Index slice = 0; slice < geometry.slices; ++slice) {
    const PhantomSlice section(phantom, slice, geometry.slices);
    parallel_for(Blocks(geometry.views(), geometry.bins), [&](IndexRange views) {
      for (Index view = views.first; view < views.last; ++view) {
        const Point along{std::cos(geometry.angles[view]), std::sin(geometry.angles[view])};
        for (Index bin = 0; bin < geometry.bins; ++bin) {
          PhantomRay ray = ray_to_bin(geometry, along, bin);
          ray.origin = {(ray.origin.x - middle.x) / scale, (ray.origin.y - middle.y) / scale};
          sinogram(view, slice, bin) = static_cast<float>(scale * section.integral_along(ray));
        }
      }
    });
  }
  return sinogram;
}

}  // namespace ctrecon
