#include "ctrecon/io/scan_file.hpp"

#include <fmt/core.h>

#include <numbers>

#include "ctrecon/io/image_file.hpp"
#include "ctrecon/io/scan_summary.hpp"
#include "tests/io/scratch_folder.hpp"

namespace ctrecon {
namespace {

using ::testing::ContainsRegex;
using ::testing::ElementsAre;
using ::testing::IsEmpty;
using testing::numbered;

ScanOptions with_angles(const std::string& angles) {
  ScanOptions options;
  options.angles = angles;
  return options;
}

/// `order` says which of (view, slice, bin) each stored axis is.
Array<float> stored_in_order(const Array<float>& scan, const std::array<int, 3>& order) {
  Array<float> stored({scan.extent(order[0]), scan.extent(order[1]), scan.extent(order[2])});
  for (Index i = 0; i < scan.size(); ++i) {
    const std::array at{i / scan.extent(2) / scan.extent(1), i / scan.extent(2) % scan.extent(1),
                        i % scan.extent(2)};
    stored(at[order[0]], at[order[1]], at[order[2]]) = scan[i];
  }
  return stored;
}

class ScanFiles : public testing::InScratchFolder {
 protected:
  std::filesystem::path save(const std::string& name, const Array<float>& values) {
    std::filesystem::create_directories((folder / name).parent_path());
    write_image(folder / name, values);
    return folder / name;
  }

  static Scan fan_scan(Index slices) {
    Scan scan;
    scan.header = {4, slices, 4, DataKind::transmission, {}, {}};
    scan.header.geometry = {
        Beam::fan, Convention::skimage, {0, 0.01, 0.02, 0.1 / 3}, 1.25, 7, 0.3, 0.4, 100, 160,
        "um"};
    scan.values = numbered({4, slices, 4});
    return scan;
  }
};

TEST_F(ScanFiles, KeepTheirGeometryInEveryFormat) {
  for (const std::string extension :
       {".npy", ".tif", ".h5", ".mrc", ".mat", ".mha", ".mhd", ".nrrd", ".nii.gz", ".csv"}) {
    for (const Index slices : {1, 4}) {
      if (extension == ".csv" && slices > 1) continue;
      SCOPED_TRACE(extension);
      const Scan scan = fan_scan(slices);
      write_scan(folder / ("scan" + extension), scan);
      const Scan read = read_scan(folder / ("scan" + extension));
      const ScanGeometry& geometry = read.header.geometry;
      EXPECT_TRUE(read.values == scan.values);
      EXPECT_EQ(geometry.angles, scan.header.geometry.angles);
      EXPECT_EQ(
          std::tie(geometry.beam, geometry.convention, geometry.length_unit, read.header.kind),
          std::tuple(Beam::fan, Convention::skimage, "um", DataKind::transmission));
      EXPECT_EQ(
          std::tie(geometry.center, geometry.size, geometry.pixel_size, geometry.detector_spacing,
                   geometry.source_origin, geometry.source_detector),
          std::tuple(1.25, 7, 0.3, 0.4, 100, 160));
      EXPECT_THAT(read.header.warnings, IsEmpty());
    }
  }
}

TEST_F(ScanFiles, KeepFlatsAndDarksOrRefuseToLoseThem) {
  Scan scan = fan_scan(3);
  scan.header.kind = DataKind::counts;
  scan.flats = numbered({2, 3, 4}, 100);
  scan.darks = numbered({1, 3, 4}, -100);
  for (const char* name : {"scan.h5", "scan.mat"}) {
    write_scan(folder / name, scan);
    const Scan read = read_scan(folder / name);
    EXPECT_TRUE(read.values == scan.values && read.flats == scan.flats && read.darks == scan.darks);
  }
  EXPECT_REFUSED(write_scan(folder / "scan.npy", scan), "flats and darks need");
}

TEST_F(ScanFiles, LetFlagsOverrideWhatIsStored) {
  write_scan(folder / "scan.h5", fan_scan(1));
  ScanOptions options = with_angles("0:90:4");
  options.center = 2;
  options.beam = Beam::parallel;
  const ScanGeometry geometry = read_scan(folder / "scan.h5", options).header.geometry;
  EXPECT_DOUBLE_EQ(geometry.angles.back(), std::numbers::pi / 2);
  EXPECT_EQ(std::tie(geometry.center, geometry.beam, geometry.size),
            std::tuple(2, Beam::parallel, 7));
}

TEST_F(ScanFiles, DoNotUseASidecarOfOtherValuesOrOfALaterVersion) {
  write_scan(folder / "scan.npy", fan_scan(1));
  EXPECT_REFUSED(read_scan(save("scan.npy", numbered({5, 9}))), "--angles");
  put("scan.npy.geometry.json", R"({"format_version": 5})");
  EXPECT_REFUSED(read_scan(folder / "scan.npy"), "format_version 1");
}

TEST_F(ScanFiles, SettleTheOrderOfAxesByTheNumberOfAngles) {
  const Array<float> scan = numbered({5, 3, 7});
  for (const auto& order : {std::array{0, 1, 2}, {1, 0, 2}, {2, 1, 0}, {2, 0, 1}, {1, 2, 0}}) {
    for (const std::string name : {"scan.npy", "scan.tif", "scan.h5"}) {
      if (name == "scan.tif" && order == std::array{2, 0, 1}) continue;  // Pages are sinograms.
      const auto source =
          open_scan(save(name, stored_in_order(scan, order)), with_angles("0:90:5"));
      EXPECT_TRUE(source->read({0, 3}).values == scan) << name;
      EXPECT_EQ(source->read({2, 3}).values(4, 0, 1), scan(4, 2, 1)) << name;
      EXPECT_EQ(source->resident_bytes(), 0);
    }
  }
  const Array<float> sinogram = numbered({5, 1, 7});
  const Scan read =
      read_scan(save("t.npy", stored_in_order(sinogram, {1, 2, 0})), with_angles("0:90:5"));
  EXPECT_TRUE(read.values == sinogram);
  EXPECT_THAT(read.header.warnings, IsEmpty());
}

TEST_F(ScanFiles, SayWhatTheyAssumedWhenViewsEqualBins) {
  const auto path = save("square.npy", numbered({5, 5}));
  ScanOptions options = with_angles("0:90:5");
  EXPECT_THAT(read_scan(path, options).header.warnings,
              ElementsAre(ContainsRegex("assumed.*--layout")));
  options.convention = Convention::matlab;
  EXPECT_EQ(read_scan(path, options).values[1], 5.5);
  options.layout = Layout::views_first;
  EXPECT_EQ(read_scan(path, options).values[1], 1.5);
}

TEST_F(ScanFiles, WarnOfAnglesThatLookLikeTheOtherUnit) {
  const auto path = save("scan.npy", numbered({180, 7}));
  const auto warnings = [&](const char* angles, AngleUnit unit) {
    ScanOptions options = with_angles(angles);
    options.angle_unit = unit;
    return read_scan(path, options).header.warnings;
  };
  EXPECT_THAT(warnings("0:3.14:180", AngleUnit::degrees),
              ElementsAre(ContainsRegex("--angle-unit rad")));
  EXPECT_THAT(warnings("0:179:180", AngleUnit::radians),
              ElementsAre(ContainsRegex("--angle-unit deg")));
  EXPECT_THAT(warnings("292.18:295.31:180", AngleUnit::radians), IsEmpty());
  EXPECT_THAT(warnings("0:30:180", AngleUnit::degrees), IsEmpty());
}

TEST_F(ScanFiles, RefuseBadAnglesWithBothCounts) {
  const auto path = save("scan.npy", numbered({3, 7}));
  const auto read = [&](const char* text) { read_scan(path, with_angles(put("a.txt", text))); };
  EXPECT_REFUSED(read(""), "0 angles.* 3 views");
  EXPECT_REFUSED(read("# none\n"), "0 angles.* 3 views");
  EXPECT_REFUSED(read("0\n45\n"), "2 angles.* 3 views");
  EXPECT_REFUSED(read("O\n45\n90\n"), "2 angles .line 1 is taken as a heading");
  EXPECT_REFUSED(read("0\nnan\n90\n"), "angle 2 of the 3 .* 3 views");
  EXPECT_REFUSED(read_scan(path, with_angles("0:90:0.5")), "count of views, not the step");
}

TEST_F(ScanFiles, FindAnglesBesideATiltSeriesAndTheirUnitInAHeading) {
  put("series.rawtlt", "-90\n0\n90\n");
  const double quarter = std::numbers::pi / 2;
  EXPECT_THAT(read_scan(save("series.mrc", numbered({3, 2, 7}))).header.geometry.angles,
              ElementsAre(-quarter, 0, quarter));
  EXPECT_THAT(read_angles(put("a.csv", "angle (rad)\n1\n2\n"), std::nullopt), ElementsAre(1, 2));
}

TEST_F(ScanFiles, TakeAFirstColumnHeadedAngleAsTheAngles) {
  const Scan scan = read_scan(put("a.csv", "angle (rad),a,b,c\n1,0.5,1.5,2.5\n2,3.5,4.5,5.5\n"));
  EXPECT_TRUE(scan.values == numbered({2, 1, 3}));
  EXPECT_THAT(scan.header.geometry.angles, ElementsAre(1, 2));
}

TEST_F(ScanFiles, TakeASidecarWrittenByHand) {
  put("a.npy.geometry.json", R"({"format_version": 1, "views": 2.0, "slices": 1, "bins": 3,
                                 "angles_rad": [1, 2], "center": null, "data": "Counts"})");
  const Scan scan = read_scan(save("a.npy", numbered({2, 3})));
  EXPECT_THAT(scan.header.geometry.angles, ElementsAre(1, 2));
  EXPECT_EQ(scan.header.kind, DataKind::counts);
}

TEST_F(ScanFiles, ReadAFolderInNaturalOrderWithItsFlatsAndDarks) {
  for (const int view : {0, 1, 2}) {
    save(fmt::format("scan/rock_{}.tif", 9 + view), numbered({2, 7}, 14.0F * view));
  }
  save("scan/flats/img_1.tif", numbered({2, 7}, 100));
  save("scan/flats/img_2.tif", numbered({2, 7}, 114));
  save("scan/rock_dark.tif", numbered({2, 7}, -50));
  save("scan/result.tif", numbered({7, 7}));
  put("scan/angles.txt", "0 45 90");
  const Scan scan = read_scan(folder / "scan");
  EXPECT_TRUE(scan.values == numbered({3, 2, 7}, 0));
  EXPECT_TRUE(scan.flats == numbered({2, 2, 7}, 100));
  EXPECT_TRUE(scan.darks == numbered({1, 2, 7}, -50));
  EXPECT_EQ(scan.header.kind, DataKind::counts);
  EXPECT_THAT(scan.header.warnings, ElementsAre(ContainsRegex("result.tif is left out")));
  EXPECT_THAT(scan_files(folder / "scan"), ::testing::Contains(folder / "scan/angles.txt"));
}

TEST_F(ScanFiles, DoNotTakeASampleCalledWhiteForAFlatField) {
  for (const char* name : {"white_1.tif", "white_2.tif", "white_3.tif", "white_flat.tif"})
    save(name, numbered({2, 7}));
  const Scan scan = read_scan(folder, with_angles("0:90:3"));
  EXPECT_EQ(scan.values.extent(0), 3);
  EXPECT_EQ(scan.flats.extent(0), 1);
}

TEST_F(ScanFiles, ListSeveralSeriesAndTakeAPattern) {
  for (const char* name : {"a_1.tif", "a_2.tif", "b_1.tif", "b_2.tif"})
    save(name, numbered({3, 7}));
  ScanOptions options = with_angles("0:90:2");
  EXPECT_REFUSED(read_scan(folder, options), "a_..tif .*b_..tif .*--dataset");
  options.flat = folder / "b_*";
  EXPECT_EQ(read_scan(folder / "a_*", options).flats.shape(), (Shape{2, 3, 7}));
  options.flat = save("wrong.npy", numbered({3, 8}));
  EXPECT_REFUSED(read_scan(folder / "a_*", options), "3 x 8.*3 x 7.*--flat");
}

TEST_F(ScanFiles, ReadRawValuesOnlyIfTheyFillTheFile) {
  const auto path = put("scan.bin", std::string("head\1\0\0\2\0\3\0\4\0\5\0\6", 16));
  ScanOptions options = with_angles("0:90:2");
  EXPECT_REFUSED(read_scan(path, options), "--raw-shape");
  options.raw = {{2, 3}, "uint16be", 4};
  const Array<float> values = read_scan(path, options).values;
  EXPECT_THAT(std::vector(values.begin(), values.end()), ElementsAre(256, 2, 3, 4, 5, 6));
  options.raw.shape = {2, 2};
  EXPECT_REFUSED(read_scan(path, options), "8 bytes, but it holds 12");
}

TEST_F(ScanFiles, SummaryListsEveryFlagThatIsStillNeeded) {
  ScanOptions options;
  options.beam = Beam::fan;
  std::vector<std::string> flags;
  for (const MissingFlag& missing :
       summarize_scan(save("a.npy", numbered({3, 7})), options).missing) {
    flags.push_back(missing.flag);
  }
  EXPECT_THAT(flags, ElementsAre("--angles", "--source-origin", "--source-detector"));
}

TEST(ScanInMemory, FollowsTheRulesForFilesWithoutCopying) {
  ScanArrays arrays{numbered({3, 7}), {0, 45, 90}, numbered({7}, 100), {}};
  const float* address = arrays.values.data();
  const Scan scan = assemble_scan(std::move(arrays));
  EXPECT_EQ(scan.values.data(), address);
  EXPECT_TRUE(scan.flats == numbered({1, 1, 7}, 100));
  EXPECT_EQ(scan.header.kind, DataKind::counts);
  EXPECT_EQ(assemble_scan({numbered({7, 3}), {0, 45, 90}, {}, {}}).values[1], 3.5);
  EXPECT_REFUSED(assemble_scan({numbered({3, 7}), {0, 45}, {}, {}}), "2 angles.* 3 views");
  EXPECT_REFUSED(assemble_scan({numbered({3, 7}), {0, 45, 90}, numbered({6}), {}}), "do not match");
}

}  // namespace
}  // namespace ctrecon
