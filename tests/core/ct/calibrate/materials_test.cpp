#include <gtest/gtest.h>

#include <cmath>

#include "ctrecon/operators/error.hpp"
#include "tests/support/phantom_scans.hpp"

namespace ctrecon {
namespace {

MethodOptions known_object(int materials, bool disc) {
  MethodOptions options;
  options.materials = materials;
  options.disc_support = disc;
  return options;
}

double share_mislabelled(const testing::PhantomScan& phantom, const Settings& settings,
                         const std::vector<double>& true_values) {
  Settings truth;
  truth.material_values = true_values;
  const auto expected = segment(phantom.truth, truth);
  const auto labels = segment(solve(phantom.scan, settings).image, settings);
  double wrong = 0;
  for (Index i = 0; i < labels.size(); ++i) wrong += labels[i] != expected[i] ? 1 : 0;
  return wrong / static_cast<double>(labels.size());
}

TEST(DiscSupport, FindsTheOutlineFromThirtyDegreesOfAFan) {
  Geometry geometry = parallel_geometry(101, 160, angles_from_degrees(100, 130, 61));
  geometry.beam = Beam::fan;
  geometry.source_origin = 250;
  geometry.source_detector = 375;
  const testing::PhantomScan holes(testing::disc_with_holes(), geometry);
  MethodOptions options = known_object(0, true);
  options.method = Method::fbp;
  const auto found = choose_settings(holes.scan, options).settings.estimates;
  EXPECT_NEAR(found.at("disc_x"), 0.06 * 50, 0.3);
  EXPECT_NEAR(found.at("disc_y"), -0.04 * 50, 0.3);
  EXPECT_NEAR(found.at("disc_radius"), 0.8 * 50, 0.3);
}

TEST(DiscSupport, RefusesAnObjectThatIsNoCylinder) {
  const testing::PhantomScan ellipse({{{1, 0.9, 0.4}}, {}}, testing::wedge_geometry(96, 150));
  EXPECT_THROW(choose_settings(ellipse.scan, known_object(0, true)), InputError);
}

TEST(KnownMaterials, UndoesAnAirOffsetAndBeamHardening) {
  testing::PhantomScan holes(testing::disc_with_holes(), testing::wedge_geometry(96, 60, 61));
  // Hardened so that r + 0.3 r^2 is proportional to the path length.
  for (float& value : holes.scan.sinogram)
    value = 0.02F + (std::sqrt(1 + 1.2F * 0.04F * value) - 1) / 0.6F;
  const Settings settings = choose_settings(holes.scan, known_object(1, true)).settings;
  const auto curve = [&](double r) {
    const auto& found = settings.estimates;
    return r * (found.at("hardening_linear") +
                r * (found.at("hardening_quadratic") + r * found.at("hardening_cubic")));
  };
  EXPECT_NEAR(settings.estimates.at("air_offset"), 0.02, 0.003);
  // Without a correction this ratio is 2.
  const double true_ratio = (1.8 + 0.3 * 1.8 * 1.8) / (0.9 + 0.3 * 0.9 * 0.9);
  EXPECT_NEAR(curve(1.8) / curve(0.9), true_ratio, 0.05);
  EXPECT_LT(share_mislabelled(holes, settings, {1}), 0.01);
}

TEST(KnownMaterials, FindsTwoValuesWithoutASupport) {
  const testing::PhantomScan holes(testing::disc_with_holes(1.7),
                                   testing::wedge_geometry(96, 120, 61));
  const Settings settings = choose_settings(holes.scan, known_object(2, false)).settings;
  ASSERT_EQ(settings.material_values.size(), 2U);
  EXPECT_NEAR(settings.material_values[0], 1, 0.03);
  EXPECT_NEAR(settings.material_values[1], 1.7, 0.08);
  EXPECT_LT(share_mislabelled(holes, settings, {1, 1.7}), 0.02);
}

}  // namespace
}  // namespace ctrecon
