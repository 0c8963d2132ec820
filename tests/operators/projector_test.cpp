#include "ctrecon/operators/projector.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <numbers>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/projection/kernel_choice.hpp"
#include "ctrecon/operators/projection/reference_projector.hpp"
#include "tests/support/test_data.hpp"

namespace ctrecon {
namespace {

using ::testing::FloatNear;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using ::testing::ThrowsMessage;

// The reference first, then each fast one.
std::vector<std::vector<float>> projections_of(const std::vector<float>& image,
                                               const Geometry& geometry, ProjectorKernel kernel) {
  std::vector<std::vector<float>> sinograms;
  const auto project = [&](const LinearOperator<float>& projector) {
    projector.apply(image, sinograms.emplace_back(projector.output_size()));
  };
  project(*make_reference_projector<float>(geometry, kernel));
  for (const Simd simd : supported_simd()) project(*make_projector(geometry, kernel, simd));
  return sinograms;
}

// These files end with their float32 values, and this folder cannot use the npy reader.
std::vector<float> convention_values(const char* name, Index count) {
  std::vector<float> values(count);
  const Index bytes = count * Index{sizeof(float)};
  std::ifstream file(testing::test_data("conventions") / name, std::ios::binary);
  file.exceptions(std::ios::failbit);
  file.seekg(-bytes, std::ios::end).read(reinterpret_cast<char*>(values.data()), bytes);
  return values;
}

Geometry astra_geometry() { return parallel_geometry(64, 92, angles_from_degrees(0, 140, 21)); }

void expect_astra_sinogram(const char* name, const Geometry& geometry, ProjectorKernel kernel) {
  const auto expected = convention_values(name, 21 * 92);
  const auto image = convention_values("letter_f.npy", 64 * 64);
  for (const auto& sinogram : projections_of(image, geometry, kernel)) {
    EXPECT_THAT(sinogram, Pointwise(FloatNear(1e-4F * std::ranges::max(expected)), expected));
  }
}

TEST(Projector, MatchesAstraWithTheLinearKernel) {
  SKIP_WITHOUT_TEST_DATA();
  expect_astra_sinogram("astra_parallel_linear.npy", astra_geometry(), ProjectorKernel::linear);
}

TEST(Projector, MatchesAstraWithTheLineKernel) {
  SKIP_WITHOUT_TEST_DATA();
  expect_astra_sinogram("astra_parallel_line.npy", astra_geometry(), ProjectorKernel::line);
}

TEST(Projector, MatchesAstraInAFanBeam) {
  SKIP_WITHOUT_TEST_DATA();
  Geometry geometry = astra_geometry();
  geometry.beam = Beam::fan;
  geometry.source_origin = 100;
  geometry.source_detector = 160;
  geometry.detector_spacing = 1.5;
  expect_astra_sinogram("astra_fanflat_line.npy", geometry, ProjectorKernel::line);
}

TEST(Projector, GivesARayAlongAnEdgeToThePixelOnItsPositiveSide) {
  Geometry geometry = parallel_geometry(2, 3, angles_from_degrees(0, 270, 4));
  geometry.grid.pixel_size = geometry.detector_spacing = 0.1;
  // The columns add up to 4 and 6, the upper row to 3 and the lower to 7.
  const std::vector<float> expected{0.4, 0.6, 0, 0.7, 0.3, 0, 0, 0.6, 0.4, 0, 0.3, 0.7};
  for (const auto& sinogram : projections_of({1, 2, 3, 4}, geometry, ProjectorKernel::line)) {
    EXPECT_THAT(sinogram, Pointwise(FloatNear(1e-6), expected));
  }
}

TEST(Projector, MeasuresTheChordsOfASquare) {
  Geometry geometry = parallel_geometry(20, 61, {std::numbers::pi / 4});
  geometry.grid.pixel_size = 0.5;
  geometry.detector_spacing = 0.3;
  std::vector<float> chords(61);
  for (int bin = 0; bin < 61; ++bin) {
    chords[bin] = std::max(10 * std::numbers::sqrt2 - 2 * 0.3 * std::abs(bin - 30), 0.0);
  }
  const std::vector<float> square(400, 1);
  for (const auto& sinogram : projections_of(square, geometry, ProjectorKernel::line)) {
    EXPECT_THAT(sinogram, Pointwise(FloatNear(1e-5), chords));
  }
}

TEST(Projector, SendsThePixelOnTheAxisToTheCentreColumn) {
  Geometry geometry = parallel_geometry(5, 4, angles_from_degrees(0, 180, 3));
  geometry.center = 1;
  geometry.grid.axis_row_offset = 1;
  geometry.grid.axis_col_offset = -2;
  std::vector<float> image(25);
  image[3 * 5 + 0] = 1;
  const std::vector<float> expected{0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0};
  for (const auto& sinogram : projections_of(image, geometry, ProjectorKernel::linear)) {
    EXPECT_THAT(sinogram, Pointwise(FloatNear(1e-6), expected));
  }
}

TEST(Projector, OrdersAStackByViewThenSlice) {
  Geometry geometry = parallel_geometry(1, 1, {0, std::numbers::pi});
  geometry.slices = 3;
  for (const auto& sinogram : projections_of({1, 2, 3}, geometry, ProjectorKernel::linear)) {
    EXPECT_THAT(sinogram, Pointwise(FloatNear(1e-6), std::vector<float>{1, 2, 3, 1, 2, 3}));
  }
}

TEST(Projector, SeesNothingWhenTheDetectorIsFarFromTheImage) {
  Geometry geometry = parallel_geometry(3, 20, {0, 1});
  geometry.center = 1e300;
  const std::vector<float> ones(9, 1);
  for (const auto& sinogram : projections_of(ones, geometry, ProjectorKernel::linear)) {
    EXPECT_THAT(sinogram, ::testing::Each(0));
  }
}

TEST(Projector, SeesNothingOfAStackWhenTheDetectorIsFarFromIt) {
  Geometry geometry = parallel_geometry(3, 20, {0, 0.6, 1});
  geometry.slices = 8;
  for (const double center : {1e300, -1e300, 1e7}) {
    geometry.center = center;
    const auto projector = make_projector<float>(geometry);
    Array<float> image(geometry.image_shape(), 1), sinogram(geometry.sinogram_shape(), 1);
    projector->apply(Array<float>(image), sinogram);
    EXPECT_EQ(std::ranges::count(sinogram, 0), sinogram.size());
    projector->apply_adjoint(Array<float>(sinogram.shape(), 1), image);
    EXPECT_EQ(std::ranges::count(image, 0), image.size());
  }
}

TEST(SmearKernel, InterpolatesAtEachPixelForAnyStep) {
  constexpr int cols = 37;
  std::vector<float> squares(400);
  for (int bin = 0; bin < 400; ++bin) squares[bin] = static_cast<float>(bin * bin);
  for (const Simd simd : supported_simd()) {
    for (const float step : {0.0F, 0.3F, -1.0F, 4.7F}) {
      std::vector<float> pixels(cols, 1000);
      choose_kernels(simd).smear(squares.data(), 400, {150, -9, step, 0.9F, 0.01F}, cols,
                                 pixels.data());
      for (int col = 0; col < cols; ++col) {
        const double depth = 0.9 + 0.01 * col;
        const double position = 150 + (-9.0 + col * double{step}) / depth;
        const double fraction = position - std::floor(position);
        const double chord = position * position + fraction * (1 - fraction);
        EXPECT_NEAR(pixels[col], 1000 + chord / (depth * depth), 0.03) << to_string(simd);
      }
    }
  }
}

class SimdVariable : public ::testing::Test {
 protected:
  SimdVariable() {
    if (const char* value = std::getenv("CTRECON_SIMD")) before_ = value;
  }
  ~SimdVariable() override { set(before_.c_str()); }
  static void set(const char* value) { setenv("CTRECON_SIMD", value, 1); }

 private:
  std::string before_;
};

TEST_F(SimdVariable, ForcesTheInstructionSet) {
  for (const Simd simd : supported_simd()) {
    set(std::string(to_string(simd)).c_str());
    EXPECT_EQ(default_simd(), simd);
  }
  set("");
  EXPECT_EQ(default_simd(), supported_simd().back());
}

TEST_F(SimdVariable, IsRefusedWithTheChoicesWhenUnknown) {
  set("sse9");
  EXPECT_THAT([] { make_projector<float>(astra_geometry()); },
              ThrowsMessage<InputError>(HasSubstr("portable")));
}

}  // namespace
}  // namespace ctrecon
