#include "ctrecon/core/ct/model/nearest_tangents.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace ctrecon {
namespace {

TEST(NearestTangents, GiveEachPixelTheLeastDepthBelowAnyTangent) {
  std::mt19937 random(5);
  for (const unsigned roughness : {1, 3, 40}) {
    Outline outline;
    for (int direction = 0; direction < Outline::directions; ++direction) {
      outline.reach[direction] =
          static_cast<float>(30 + 9 * std::cos(Outline::angle_of(direction) - 1) +
                             0.1 * static_cast<double>(random() % roughness));
    }
    const ImageGrid grid{.rows = 71, .cols = 90, .axis_col_offset = 4.5};
    for (Index row = 0; row < grid.rows; row += 5) {
      const auto depth = [&](int direction, Index col) {
        return outline.reach[direction] -
               (static_cast<double>(col) - grid.axis_col()) *
                   std::cos(Outline::angle_of(direction)) -
               (grid.axis_row() - static_cast<double>(row)) *
                   std::sin(Outline::angle_of(direction));
      };
      Index col = 0;
      for (const TangentStretch& stretch : nearest_tangents(outline, grid, row)) {
        ASSERT_EQ(stretch.cols.first, col);
        for (; col < stretch.cols.last; ++col) {
          double least = HUGE_VAL;
          for (int direction = 0; direction < Outline::directions; ++direction)
            least = std::min(least, depth(direction, col));
          ASSERT_NEAR(stretch.depth_at(col), least, 1e-4);
          ASSERT_NEAR(depth(stretch.direction, col), least, 1e-4);
        }
      }
      EXPECT_EQ(col, grid.cols);
    }
  }
}

}  // namespace
}  // namespace ctrecon
