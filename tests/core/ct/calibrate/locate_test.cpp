#include "ctrecon/core/ct/calibrate/place/locate.hpp"

#include <gtest/gtest.h>

#include "ctrecon/phantoms/troubles.hpp"
#include "tests/support/example_scans.hpp"

namespace ctrecon::testing {
namespace {

Located locate_in(const Scan& scan, const PreparationOptions& options = {}, bool goes_on = true) {
  ScanInMemory source(scan);
  return locate(source, options,
                {.reading_bytes = 1 << 24, .working_bytes = {}, .go_on = [=] { return goes_on; }});
}

Scan small_head() {
  return scan_of({.phantom = make_phantom("shepp-logan-3d", 1),
                  .size = 16,
                  .bins = 22,
                  .slices = 16,
                  .arc = 170,
                  .views = 18});
}

TEST(Locate, LeavesViewsThatAreInPlace) {
  EXPECT_EQ(locate_in(scan_of({.noise = 0.01})).placement, Placement{});
}

TEST(Locate, FindsTheShiftsOfASinogramsViews) {
  Scan scan = scan_of({.noise = 0.005});
  const std::vector<ViewTransform> truth =
      misalign(scan.values, scan.header.geometry.angles, {.jitter = 2}, 1);
  const std::vector<ViewTransform> found = locate_in(scan).placement.transforms;
  ASSERT_EQ(found.size(), truth.size());
  double squares = 0;
  for (std::size_t view = 0; view < truth.size(); ++view)
    squares += std::pow(found[view].dx - truth[view].dx, 2);
  EXPECT_LT(std::sqrt(squares / static_cast<double>(truth.size())), 0.2);
}

TEST(Locate, FindsAnAxisThatLiesAcrossTheFrames) {
  Scan scan = small_head();
  misalign(scan.values, scan.header.geometry.angles, {.axis_rotation = 90}, 1);
  std::swap(scan.header.slices, scan.header.bins);
  EXPECT_NEAR(std::abs(axis_undone_by(locate_in(scan).placement.transforms).rotation), 90, 3);
}

TEST(Locate, GivesNoHalfFoundPlacementWhenItIsStopped) {
  Scan scan = scan_of({});
  misalign(scan.values, scan.header.geometry.angles, {.jitter = 2}, 1);
  EXPECT_EQ(locate_in(scan, {}, false).placement, Placement{});
}

}  // namespace
}  // namespace ctrecon::testing
