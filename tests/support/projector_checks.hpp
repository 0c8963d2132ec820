#pragma once

#include <gtest/gtest.h>

#include <numbers>

#include "ctrecon/operators/projection/reference_projector.hpp"
#include "ctrecon/operators/projector.hpp"
#include "tests/support/adjoint.hpp"

namespace ctrecon::testing {

/// Draws the parts of a geometry, the same on every platform.
class Dice {
 public:
  explicit Dice(unsigned seed) : generator_(seed) {}

 protected:
  double between(double low, double high) {
    return low + (high - low) * std::ldexp(generator_(), -32);
  }
  double logarithmic(double low, double high) {
    return std::exp(between(std::log(low), std::log(high)));
  }
  bool one_in(unsigned chances) { return generator_() % chances == 0; }
  Index count(Index most) { return 1 + static_cast<Index>(generator_()) % most; }
  Index extent(Index most) { return one_in(8) ? count(2) : count(most); }
  // Halves put rays on the edges of pixels.
  double offset(double most) {
    const double value = between(-most, most);
    return one_in(2) ? std::round(2 * value) / 2 : value;
  }
  double some_angle() {
    return one_in(3) ? std::round(between(-8, 8)) * std::numbers::pi / 4 : between(-7, 300);
  }

 private:
  std::mt19937 generator_;
};

template <class T>
std::vector<T> applied(const LinearOperator<T>& op, bool adjoint) {
  const auto drawn = random_vector<float>(adjoint ? op.output_size() : op.input_size(), 7);
  const std::vector<T> input(drawn.begin(), drawn.end());
  std::vector<T> output(adjoint ? op.input_size() : op.output_size(), static_cast<T>(NAN));
  adjoint ? op.apply_adjoint(input, output) : op.apply(input, output);
  return output;
}

// In the Euclidean norm. A ray that barely touches the image is judged against one pixel's worth.
inline double error_against(const std::vector<double>& expected, const std::vector<float>& actual,
                            double pixel_size) {
  double error = 0;
  double size = pixel_size * pixel_size;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    error += (actual[i] - expected[i]) * (actual[i] - expected[i]);
    size += expected[i] * expected[i];
  }
  return std::sqrt(error / size);
}

inline void expect_fast_to_match_reference(const Geometry& geometry, ProjectorKernel kernel) {
  const auto reference = make_reference_projector<double>(geometry, kernel);
  const auto sinogram = applied(*reference, false);
  const auto image = applied(*reference, true);
  for (const Simd simd : supported_simd()) {
    SCOPED_TRACE(to_string(simd));
    const auto fast = make_projector(geometry, kernel, simd);
    EXPECT_LT(error_against(sinogram, applied(*fast, false), geometry.grid.pixel_size), 1e-5);
    EXPECT_LT(error_against(image, applied(*fast, true), geometry.grid.pixel_size), 1e-5);
    EXPECT_LT(adjoint_error(*fast), 1e-5);
  }
}

}  // namespace ctrecon::testing
