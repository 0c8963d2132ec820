#include "ctrecon/operators/row_filter.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "ctrecon/operators/error.hpp"
#include "tests/support/adjoint.hpp"

namespace ctrecon {
namespace {

// The response of the taps -1, 2, -1.
double second_difference(double frequency) {
  return 2 - 2 * std::cos(2 * std::numbers::pi * frequency);
}

TEST(RowFilter, ConvolvesEachRowOnItsOwnWithZerosBeyondItsEnds) {
  for (const Index bins : {1, 2, 7, 16, 39, 95, 700}) {
    for (const Index rows : {1, 2, 9}) {
      const auto input = testing::random_vector<float>(rows * bins, 3);
      auto output = input;
      RowFilter(bins, 1, second_difference).apply(output);
      for (Index i = 0; i < rows * bins; ++i) {
        const float left = i % bins > 0 ? input[i - 1] : 0;
        const float right = i % bins < bins - 1 ? input[i + 1] : 0;
        ASSERT_NEAR(output[i], 2 * input[i] - left - right, 1e-5) << rows << " x " << bins;
      }
    }
  }
}

TEST(RowFilter, RefusesAPartialRow) {
  std::vector<float> values(10);
  EXPECT_THROW(RowFilter(4, 4, second_difference).apply(values), InputError);
}

}  // namespace
}  // namespace ctrecon
