#include "ctrecon/phantoms/phantom.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/parallel.hpp"
#include "ctrecon/operators/vector3.hpp"

namespace ctrecon {
namespace {

double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }

/// The stretch of a ray, in its parameter, that lies within all the half spaces so far.
struct Chord {
  double enter = -HUGE_VAL;
  double leave = HUGE_VAL;

  /// Keeps where inside + s rate is not negative.
  void clip(double inside, double rate) {
    if (rate > 0) enter = std::max(enter, -inside / rate);
    if (rate < 0) leave = std::min(leave, -inside / rate);
    if (rate == 0 && inside < 0) leave = -HUGE_VAL;
  }

  void clip_heights(const SpaceRay& ray, double bottom, double top) {
    clip(ray.origin[2] - bottom, ray.direction[2]);
    clip(top - ray.origin[2], -ray.direction[2]);
  }

  double length() const { return leave > enter ? leave - enter : 0; }
};

/// An ellipsoid, seen in the frame where it is the unit ball.
class UnitBall {
 public:
  explicit UnitBall(const Ellipsoid& shape)
      : shape_(shape),
        cos_(std::cos(shape.degrees * std::numbers::pi / 180)),
        sin_(std::sin(shape.degrees * std::numbers::pi / 180)) {}

  double value_at(const Vector3& point) const {
    const Vector3 p = from_middle(point);
    const double depth = 1 - p[2] * p[2] - (p[0] * p[0] + p[1] * p[1]);
    if (depth < 0 || std::abs(p[2]) >= 1) return 0;
    return shape_.profile == Profile::flat ? shape_.value : shape_.value * depth * depth;
  }

  double integral_along(const SpaceRay& ray, Chord chord) const {
    const Vector3 p = from_middle(ray.origin), d = to_unit_frame(ray.direction);
    const double speed_squared = dot_product(d, d);
    if (speed_squared == 0) return value_at(ray.origin) * chord.length();
    const Vector3 moment = ctrecon::cross(p, d);
    const double depth = 1 - dot_product(moment, moment) / speed_squared;
    if (depth <= 0) return 0;
    const double nearest = -dot_product(p, d) / speed_squared,
                 half = std::sqrt(depth / speed_squared);
    // From the point nearest to the middle up to s, with t running from -1 to 1 across the ball.
    const auto up_to = [&](double s) {
      const double t = std::clamp((s - nearest) / half, -1.0, 1.0);
      return shape_.profile == Profile::flat
                 ? t
                 : depth * depth * t * (1 - t * t * (2.0 / 3 - t * t / 5));
    };
    return shape_.value * half * (up_to(chord.leave) - up_to(chord.enter));
  }

 private:
  Vector3 from_middle(const Vector3& point) const {
    return to_unit_frame(moved(point, -1, {shape_.x, shape_.y, shape_.z}));
  }
  Vector3 to_unit_frame(const Vector3& v) const {
    return {(v[0] * cos_ + v[1] * sin_) / shape_.semi_x,
            (v[1] * cos_ - v[0] * sin_) / shape_.semi_y, v[2] / shape_.semi_z};
  }

  Ellipsoid shape_;
  double cos_;
  double sin_;
};

/// Of a ray with no direction, that is all of it or nothing.
double prism_chord(const ConvexPolygon& polygon, const SpaceRay& ray, Chord chord) {
  chord.clip_heights(ray, polygon.bottom, polygon.top);
  Point from = polygon.corners.back();
  for (const Point& to : polygon.corners) {
    if (chord.length() == 0) return 0;
    chord.clip(cross(to - from, Point{ray.origin[0], ray.origin[1]} - from),
               cross(to - from, {ray.direction[0], ray.direction[1]}));
    from = to;
  }
  return chord.length();
}

/// Half the distance between the first and the last of `count` unit cells' centres.
double half_span(Index count) { return static_cast<double>(std::max<Index>(count - 1, 1)) / 2; }

/// A phantom on a geometry's grid.
class PlacedPhantom {
 public:
  PlacedPhantom(const Phantom& phantom, const Geometry& geometry)
      : polygons_(phantom.polygons),
        shape_(geometry.image_shape()),
        spans_{half_span(std::min(shape_[1], shape_[2])), half_span(shape_[0])} {
    for (const Ellipsoid& shape : phantom.ellipsoids) {
      if (!(shape.semi_x > 0 && shape.semi_y > 0 && shape.semi_z > 0))
        throw InputError("an ellipsoid's semi-axes must be positive");
      balls_.emplace_back(shape);
    }
    for (const ConvexPolygon& polygon : polygons_) {
      if (polygon.corners.size() < 3) throw InputError("a polygon needs at least 3 corners");
    }
    middle_ = geometry.position_of(middle(0), middle(1), middle(2));
    units_ = {spans_[0] * geometry.grid.pixel_size, spans_[0] * geometry.grid.pixel_size,
              spans_[1] * geometry.slice_step()};
  }

  double value_at(double slice, double row, double col) const {
    const Vector3 point{(col - middle(2)) / spans_[0], -((row - middle(1)) / spans_[0]),
                        (slice - middle(0)) / spans_[1]};
    double sum = 0;
    for (const UnitBall& ball : balls_) sum += ball.value_at(point);
    for (const ConvexPolygon& polygon : polygons_)
      sum += polygon.value * prism_chord(polygon, {point, {}}, {0, 1});
    // Values that cancel, such as 1 - 0.8 - 0.2, must give air and not a tiny negative number.
    return std::abs(sum) < 1e-12 ? 0 : sum;
  }

  double integral_along(SpaceRay ray) const {
    const double speed = norm(ray.direction), end = static_cast<double>(shape_[0]) / 2 / spans_[1];
    for (int axis = 0; axis < 3; ++axis) {
      ray.origin[axis] = (ray.origin[axis] - middle_[axis]) / units_[axis];
      ray.direction[axis] /= speed * units_[axis];
    }
    Chord chord;
    chord.clip_heights(ray, -end, end);
    if (chord.length() == 0) return 0;
    double sum = 0;
    for (const UnitBall& ball : balls_) sum += ball.integral_along(ray, chord);
    for (const ConvexPolygon& polygon : polygons_)
      sum += polygon.value * prism_chord(polygon, ray, chord);
    return sum;
  }

 private:
  double middle(int axis) const { return static_cast<double>(shape_[axis] - 1) / 2; }

  std::vector<UnitBall> balls_;
  const std::vector<ConvexPolygon>& polygons_;
  Shape shape_;
  std::array<double, 2> spans_;  // The pixels and the slices in the phantom's unit.
  Vector3 middle_{}, units_{};
};

}  // namespace

Array<float> sample_phantom(const Phantom& phantom, Index size, Index slices, int subsamples) {
  if (size < 1 || slices < 1 || subsamples < 1) {
    throw InputError(fmt::format(
        "a phantom's size ({}), slices ({}) and subsamples ({}) must each be at least 1", size,
        slices, subsamples));
  }
  Geometry geometry = parallel_geometry(size, size, {0});
  geometry.slices = slices;
  return sample_phantom(phantom, geometry, subsamples);
}

Array<float> sample_phantom(const Phantom& phantom, const Geometry& geometry, int subsamples) {
  const PlacedPhantom placed(phantom, geometry);
  const int layers = geometry.has_independent_slices() ? 1 : subsamples,
            count = layers * subsamples * subsamples;
  const auto within = [](Index cell, int part, int parts) {
    return static_cast<double>(cell) + (part + 0.5) / parts - 0.5;
  };
  const Index rows = geometry.grid.rows, cols = geometry.grid.cols;
  Array<float> image(geometry.image_shape());
  parallel_for(Blocks(image.size(), count), [&](IndexRange voxels) {
    for (Index voxel = voxels.first; voxel < voxels.last; ++voxel) {
      double sum = 0;
      for (int i = 0; i < count; ++i) {
        sum += placed.value_at(within(voxel / cols / rows, i / subsamples / subsamples, layers),
                               within(voxel / cols % rows, i / subsamples % subsamples, subsamples),
                               within(voxel % cols, i % subsamples, subsamples));
      }
      image[voxel] = static_cast<float>(sum / count);
    }
  });
  return image;
}

bool is_solid(const Phantom& phantom) {
  return std::ranges::any_of(phantom.ellipsoids,
                             [](const Ellipsoid& shape) { return std::isfinite(shape.semi_z); }) ||
         std::ranges::any_of(phantom.polygons, [](const ConvexPolygon& shape) {
           return std::isfinite(shape.top) || std::isfinite(shape.bottom);
         });
}

Array<float> exact_sinogram(const Phantom& phantom, const Geometry& geometry) {
  validate(geometry);
  const PlacedPhantom placed(phantom, geometry);
  const bool is_stack = geometry.has_independent_slices();
  Array<float> sinogram(geometry.sinogram_shape());
  parallel_for(Blocks(geometry.views() * geometry.rows(), geometry.bins), [&](IndexRange lines) {
    for (Index line = lines.first; line < lines.last; ++line) {
      const ViewVectors view = geometry.view_vectors(line / geometry.rows());
      const auto row = static_cast<double>(line % geometry.rows());
      for (Index bin = 0; bin < geometry.bins; ++bin) {
        SpaceRay ray = ray_through(geometry, view, static_cast<double>(bin), row);
        if (is_stack) {
          ray.origin[2] = geometry.position_of(row, 0, 0)[2];
          ray.direction[2] = 0;
        }
        sinogram[line * geometry.bins + bin] = static_cast<float>(placed.integral_along(ray));
      }
    }
  });
  return sinogram;
}

}  // namespace ctrecon
