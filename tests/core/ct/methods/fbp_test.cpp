#include "ctrecon/core/ct/fbp.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

// A disc of value 1.
struct FbpDisc {
  double x = 0;
  double y = 0;
  double radius = 0;

  Array<float> sinogram(const Geometry& geometry) const {
    Array<float> chords(geometry.sinogram_shape());
    for (Index view = 0; view < geometry.views(); ++view) {
      for (Index bin = 0; bin < geometry.bins; ++bin) {
        double offset = (static_cast<double>(bin) - geometry.center) * geometry.detector_spacing;
        double angle = geometry.angles[view];
        if (geometry.beam == Beam::fan) {
          const double fan_angle = std::atan(offset / geometry.source_detector);
          offset = geometry.source_origin * std::sin(fan_angle);
          angle -= fan_angle;
        }
        const double miss = offset - x * std::cos(angle) - y * std::sin(angle);
        chords(view, 0, bin) = 2 * std::sqrt(std::max(radius * radius - miss * miss, 0.0));
      }
    }
    return chords;
  }

  struct Errors {
    double worst_inside = 0;
    double mean_outside = 0;
  };

  // Away from the rim.
  Errors errors(const Geometry& geometry) const {
    const Array<float> image = filtered_back_projection(geometry, sinogram(geometry));
    const ImageGrid& grid = geometry.grid;
    Errors found;
    double outside = 0;
    for (Index row = 0; row < grid.rows; ++row) {
      for (Index col = 0; col < grid.cols; ++col) {
        const double distance =
            std::hypot((static_cast<double>(col) - grid.axis_col()) * grid.pixel_size - x,
                       (grid.axis_row() - static_cast<double>(row)) * grid.pixel_size - y);
        const double value = image(0, row, col);
        if (distance < 0.7 * radius) {
          found.worst_inside = std::max(found.worst_inside, std::abs(value - 1));
        } else if (distance > 1.3 * radius) {
          found.mean_outside += std::abs(value);
          ++outside;
        }
      }
    }
    found.mean_outside /= outside;
    return found;
  }
};

constexpr FbpDisc off_centre_disc{.x = 12, .y = -7, .radius = 25};

Geometry fbp_scan(double first, double last, Index views) {
  return parallel_geometry(96, 96, angles_from_degrees(first, last, views));
}

// Its fan is 44 degrees wide.
Geometry fbp_fan_scan(double first, double last, Index views) {
  Geometry geometry = fbp_scan(first, last, views);
  geometry.beam = Beam::fan;
  geometry.source_origin = 120;
  geometry.source_detector = 300;
  geometry.detector_spacing = 2.5;
  return geometry;
}

void expect_whole_disc(const Geometry& geometry, const FbpDisc& disc = off_centre_disc) {
  const FbpDisc::Errors errors = disc.errors(geometry);
  EXPECT_LT(errors.worst_inside, 0.01);
  EXPECT_LT(errors.mean_outside, 0.02);
}

TEST(Fbp, RecoversADiscFromAHalfTurnOrMore) {
  expect_whole_disc(fbp_scan(0, 179, 180));
  expect_whole_disc(fbp_scan(180, 0, 181));
  expect_whole_disc(fbp_scan(-30, 220, 200));
  expect_whole_disc(fbp_scan(0, 360, 361));
}

TEST(Fbp, WeightsUnevenViewsByTheirSpacing) {
  Geometry geometry = fbp_scan(0, 60, 300);
  const auto sparse = angles_from_degrees(61, 179, 119);
  geometry.angles.insert(geometry.angles.begin(), sparse.begin(), sparse.end());
  expect_whole_disc(geometry);
}

TEST(Fbp, GivesTheSameImageWhenViewsAreRepeated) {
  const Geometry once = fbp_scan(0, 100, 21);
  Geometry repeated = once;
  repeated.angles.insert(repeated.angles.end(), once.angles.begin(), once.angles.begin() + 8);
  const auto expected = filtered_back_projection(once, off_centre_disc.sinogram(once));
  const auto image = filtered_back_projection(repeated, off_centre_disc.sinogram(repeated));
  for (Index i = 0; i < image.size(); ++i) ASSERT_NEAR(image[i], expected[i], 1e-5);
}

TEST(Fbp, KeepsTheValueOfADiscOnALimitedArc) {
  EXPECT_LT(off_centre_disc.errors(fbp_scan(20, 110, 46)).worst_inside, 0.01);
}

TEST(Fbp, KeepsTheValueForAnyPixelSizeAndSpacing) {
  for (const double pixel_size : {0.13, 0.4, 1.1}) {
    Geometry geometry = fbp_scan(0, 179, 180);
    geometry.detector_spacing = 0.4;
    geometry.center = 44.3;
    geometry.grid = {.rows = 80, .cols = 140, .pixel_size = pixel_size, .axis_col_offset = 3.5};
    expect_whole_disc(geometry, {.x = 2, .y = 1, .radius = 7});
  }
}

TEST(Fbp, JoinsTheHalvesOfAFullTurnWithAnOffsetDetector) {
  Geometry geometry = fbp_scan(0, 359, 360);
  geometry.center = 15.2;
  expect_whole_disc(geometry);
}

TEST(Fbp, RecoversADiscFromAFullTurnOfAFan) { expect_whole_disc(fbp_fan_scan(0, 360, 361)); }

TEST(Fbp, RecoversADiscFromAShortScanOfAFan) {
  expect_whole_disc(fbp_fan_scan(0, 225, 226));
  expect_whole_disc(fbp_fan_scan(100, -170, 271));
}

TEST(Fbp, KeepsTheSlicesOfAStackApart) {
  Geometry geometry = fbp_scan(0, 170, 18);
  const Array<float> single = off_centre_disc.sinogram(geometry);
  const Array<float> expected = filtered_back_projection(geometry, single);
  geometry.slices = 2;
  Array<float> stack(geometry.sinogram_shape());
  for (Index view = 0; view < geometry.views(); ++view) {
    std::copy_n(&single(view, 0, 0), geometry.bins, &stack(view, 1, 0));
  }
  const Array<float> image = filtered_back_projection(geometry, stack);
  EXPECT_EQ(std::count(image.begin(), &image(1, 0, 0), 0.0F), expected.size());
  EXPECT_TRUE(std::equal(expected.begin(), expected.end(), &image(1, 0, 0)));
}

TEST(Fbp, RefusesASinogramOfAnotherShape) {
  EXPECT_THROW(filtered_back_projection(fbp_scan(0, 90, 4), Array<float>({3, 1, 96})), InputError);
}

}  // namespace
}  // namespace ctrecon
