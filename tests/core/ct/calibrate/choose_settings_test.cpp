#include <gtest/gtest.h>

#include "ctrecon/core/ct/preparation.hpp"
#include "tests/support/example_scans.hpp"
#include "tests/support/phantom_scans.hpp"

namespace ctrecon {
namespace {

auto model_settings(const MethodOptions& options) {
  return std::tuple(options.tau, options.edge_scale, options.numerator, options.denominator_norm,
                    options.ratio_strength, options.iterations);
}

TEST(ChooseSettings, ChangesNoSettingButTheOneThatIsGiven) {
  const testing::PhantomScan exact(testing::disc_with_holes(), testing::wedge_geometry(48));
  testing::PhantomScan on_grid = exact;
  make_projector<float>(exact.scan.geometry)
      ->apply(sample_phantom(make_phantom("shepp-logan"), 48), on_grid.scan.sinogram);
  const std::vector<void (*)(MethodOptions&)> givens{
      [](MethodOptions& options) { options.tau = 0.1; },
      [](MethodOptions& options) { options.edge_scale = 0; },
      [](MethodOptions& options) { options.edge_scale = 0.3; },
      [](MethodOptions& options) { options.edge_scale = 2; },
      [](MethodOptions& options) { options.numerator = Numerator::anisotropic; },
      [](MethodOptions& options) { options.denominator_norm = 3; },
      [](MethodOptions& options) { options.ratio_strength = 0; },
      [](MethodOptions& options) { options.iterations = 9; }};
  for (const PreparedScan& scan : {exact.scan, on_grid.scan}) {
    const MethodOptions automatic = choose_settings(scan, {}).settings.options;
    for (const auto give : givens) {
      MethodOptions given, expected = automatic;
      give(given);
      give(expected);
      EXPECT_EQ(model_settings(choose_settings(scan, given).settings.options),
                model_settings(expected));
    }
  }
}

TEST(ChooseSettings, GoesByPreparationsVerdictOnTheDetectorsEnds) {
  Scan scan = testing::scan_of({testing::disc_with_holes(), 48, 56});
  for (float& value : scan.values) value += 0.05F;
  PreparationOptions keeping_the_offset;
  keeping_the_offset.drift = Correction::off;
  PreparedScan prepared = prepare(scan, keeping_the_offset).scan;
  EXPECT_EQ(prepared.ends->shadow, 0);
  EXPECT_NEAR(prepared.ends->air_level, 0.05, 1e-6);

  MethodOptions one_material = testing::method_options(Method::fbp);
  one_material.materials = 1;
  prepared.ends = {.air_level = 0.04};
  EXPECT_EQ(choose_settings(prepared, one_material).settings.estimates.at("air_offset"), 0.04);
  prepared.ends = {.shadow = 0.5};
  EXPECT_LT(choose_settings(prepared, {}).settings.options.ratio_strength, 1);
}

}  // namespace
}  // namespace ctrecon
