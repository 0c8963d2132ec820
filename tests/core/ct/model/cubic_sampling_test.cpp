#include "ctrecon/core/ct/model/cubic_sampling.hpp"

#include <gtest/gtest.h>

#include <vector>

namespace ctrecon {
namespace {

const ImageGrid sampled_grid{.rows = 12, .cols = 17};

float quadric_at(float row, float col) {
  return 2 + 0.5F * row - col + 0.1F * row * col + 0.2F * row * row - 0.05F * col * col;
}

std::vector<float> quadric_slice() {
  std::vector<float> slice;
  for (Index row = 0; row < sampled_grid.rows; ++row) {
    for (Index col = 0; col < sampled_grid.cols; ++col)
      slice.push_back(quadric_at(static_cast<float>(row), static_cast<float>(col)));
  }
  return slice;
}

TEST(CubicSampling, IsExactForAQuadric) {
  for (const int count : {1, 7, 64, 131}) {
    std::vector<float> rows(count), cols(count), values(count);
    for (int i = 0; i < count; ++i) {
      rows[i] = 1 + 0.068F * static_cast<float>(i);
      cols[i] = 14.9F - 0.105F * static_cast<float>(i);
    }
    sample_cubically(quadric_slice().data(), sampled_grid, rows.data(), cols.data(), values);
    for (int i = 0; i < count; ++i) EXPECT_NEAR(values[i], quadric_at(rows[i], cols[i]), 1e-4);
  }
}

TEST(CubicSampling, RepeatsTheOutermostPixels) {
  const std::vector<float> rows{-1.5F, -1e30F, 5.5F, 40, 0}, cols{3.25F, -7, 1e30F, 17.5F, 16};
  const std::vector expected{quadric_at(0, 3.25F), quadric_at(0, 0), quadric_at(5.5F, 16),
                             quadric_at(11, 16), quadric_at(0, 16)};
  std::vector<float> values(rows.size());
  sample_cubically(quadric_slice().data(), sampled_grid, rows.data(), cols.data(), values);
  for (std::size_t i = 0; i < values.size(); ++i) EXPECT_NEAR(values[i], expected[i], 1e-4);
}

}  // namespace
}  // namespace ctrecon
