// Expected values are those that the data's publishers state, or that SciPy's own tests state.

#include <numbers>

#include "ctrecon/io/scan_file.hpp"
#include "tests/io/scratch_folder.hpp"
#include "tests/support/test_data.hpp"

namespace ctrecon {
namespace {

using testing::test_data;
constexpr double one_degree = std::numbers::pi / 180;

Scan measured(const char* name, const char* angles = "", const char* dataset = "") {
  ScanOptions options;
  options.angles = angles;
  options.dataset = dataset;
  return read_scan(test_data(name), options);
}

TEST(MeasuredFiles, TheToothIsCountsWhateverItsDescriptionSays) {
  SKIP_WITHOUT_TEST_DATA();
  const Scan scan = measured("aps_tooth/tooth.h5");
  EXPECT_EQ(scan.values.shape(), (Shape{181, 2, 640}));
  EXPECT_EQ(scan.flats.shape(), (Shape{10, 2, 640}));
  EXPECT_EQ(scan.darks.shape(), (Shape{10, 2, 640}));
  EXPECT_EQ(scan.header.kind, DataKind::counts);
  EXPECT_TRUE(scan.header.warnings.empty());
}

TEST(MeasuredFiles, HelsinkiFilesBringTheirFanGeometry) {
  SKIP_WITHOUT_TEST_DATA();
  for (const char* name :
       {"htc2022/htc2022_ta_full.mat", "htc2022/ta_subsample73.mat", "htc2022/tb_subsample.mat"}) {
    const ScanHeader header = measured(name).header;
    const ScanGeometry& geometry = header.geometry;
    EXPECT_EQ(std::tie(header.bins, geometry.beam, geometry.length_unit),
              std::tuple(560, Beam::fan, "mm"));
    EXPECT_EQ(std::tie(geometry.source_origin, geometry.source_detector, geometry.detector_spacing),
              std::tuple(410.66, 553.74, 0.2));
    EXPECT_TRUE(header.warnings.empty());
  }
}

TEST(MeasuredFiles, TheDendriteIsTransposedAndInRadians) {
  SKIP_WITHOUT_TEST_DATA();
  const Scan scan = measured("diamond_dendrite/RealDataDend.mat");
  EXPECT_EQ(scan.values.shape(), (Shape{360, 1, 1260}));
  EXPECT_NEAR(scan.header.geometry.angles.front(), 292.18, 0.01);
  EXPECT_TRUE(scan.header.warnings.empty());
}

TEST(MeasuredFiles, NexusFramesAreSortedByTheirKeysThroughExternalLinks) {
  SKIP_WITHOUT_TEST_DATA();
  const Scan scan = measured("diamond_k11_nxtomo/k11-18014.nxs");
  EXPECT_EQ(scan.values.extent(0) + scan.flats.extent(0) + scan.darks.extent(0), 3201);
  EXPECT_EQ(scan.values.shape(), (Shape{3001, 22, 26}));
  EXPECT_NEAR(scan.header.geometry.angles.back() - scan.header.geometry.angles.front(),
              180 * one_degree, 1e-3);
}

TEST(MeasuredFiles, NeutronSetsNeedOnlyTheirAngles) {
  SKIP_WITHOUT_TEST_DATA();
  const Scan folder = measured("neutron_psi_projections", "0:360:126");
  EXPECT_EQ(folder.values.shape(), (Shape{126, 128, 835}));
  EXPECT_EQ(folder.flats.extent(0), 5);
  EXPECT_EQ(folder.darks.extent(0), 5);
  EXPECT_EQ(measured("neutron_sarepy/sinogram_360_neutron_image.tif", "0:360:459").header.kind,
            DataKind::counts);
}

TEST(MeasuredFiles, TiltAnglesKeepTheOrderOfTheirFile) {
  SKIP_WITHOUT_TEST_DATA();
  EXPECT_NEAR(read_angles(test_data("tilt_angles/HAADF.rawtlt"), {}).front(), -76 * one_degree,
              1e-9);
  const std::vector<double> tilts = read_angles(test_data("tilt_angles/tilt_series.mdoc"), {});
  EXPECT_NEAR(tilts[1], 3.00113 * one_degree, 1e-9);
  EXPECT_FALSE(std::ranges::is_sorted(tilts));
}

TEST(MeasuredFiles, ADatasetIsFoundByMatlabsDottedName) {
  SKIP_WITHOUT_TEST_DATA();
  EXPECT_EQ(measured("htc2022/tb_subsample.mat", "", "CtDataLimited.sinogram").header.bins, 560);
  EXPECT_REFUSED(measured("htc2022/tb_subsample.mat", "", "nothing"), "CtDataLimited/sinogram");
}

}  // namespace
}  // namespace ctrecon
