#include "ctrecon/io/image_file.hpp"

#include <cmath>

#include "ctrecon/io/image_axes.hpp"
#include "ctrecon/io/preview.hpp"
#include "tests/io/scratch_folder.hpp"

namespace ctrecon {
namespace {

using ImageFiles = testing::InScratchFolder;
using testing::numbered;

const std::vector<std::string> volume_extensions{".npy", ".tif",  ".h5",   ".mrc", ".mat",   ".mha",
                                                 ".mhd", ".nrrd", ".nhdr", ".nii", ".nii.gz"};

TEST_F(ImageFiles, GiveBackAnySlicesOfAVolumeWrittenInParts) {
  for (const std::string& extension : volume_extensions) {
    SCOPED_TRACE(extension);
    const auto path = folder / (extension.substr(1) + extension);
    const auto writer = open_volume_writer(path, {5, 3, 4}, {0.25, 0.5, "mm"});
    writer->append(numbered({2, 3, 4}));
    writer->append(numbered({3, 3, 4}, 24.5F));
    EXPECT_FALSE(std::filesystem::exists(path));
    writer->commit();
    const auto source = open_image(path);
    EXPECT_EQ(source->shape(), (Shape{5, 3, 4}));
    EXPECT_TRUE(source->read({1, 4}) == numbered({3, 3, 4}, 12.5F));
    if (extension == ".npy") continue;
    const double millimetre = extension == ".mrc" ? 1e7 : 1;
    ASSERT_TRUE(source->spacing());
    EXPECT_DOUBLE_EQ(source->spacing()->pixel, 0.25 * millimetre);
    EXPECT_DOUBLE_EQ(source->spacing()->slice, 0.5 * millimetre);
  }
}

TEST_F(ImageFiles, ComeBackAsWrittenOrAlongOtherDirections) {
  const CoordinateAxes axes{{1, 2, 3}, {{{1, 0, 0}, {0, 0, 1}, {0, -1, 0}}}};
  const Array<float> volume = numbered({2, 3, 4});
  for (const char* name : {"a.mha", "a.nrrd", "a.nii"}) {
    SCOPED_TRACE(name);
    write_image(folder / name, volume, {0.25, 0.5, "mm", false, axes});
    EXPECT_TRUE(read_image(folder / name).values == volume);
    const auto turned = open_image_along(folder / name, CoordinateAxes().directions);
    ASSERT_EQ(turned->shape(), (Shape{3, 2, 4}));
    EXPECT_EQ(turned->read({2, 3})(0, 0, 3), volume(1, 2, 3));
  }
}

TEST_F(ImageFiles, LeaveNothingWithoutACommit) {
  for (const std::string& extension : volume_extensions) {
    open_volume_writer(folder / ("volume" + extension), {2, 3, 4}, {})->append(numbered({1, 3, 4}));
  }
  EXPECT_EQ(entries(), 0);
}

TEST_F(ImageFiles, KeepLabelsExactly) {
  for (const int labels : {1, 2, 3, 5, 200}) {
    Array<float> image({1, 21, 11});
    for (Index i = 0; i < image.size(); ++i) image[i] = static_cast<float>(i % labels);
    for (const char* name : {"labels.png", "labels.tif", "labels.npy", "labels.csv"}) {
      write_image(folder / name, image);
      EXPECT_TRUE(read_image(folder / name).values == image) << name << ", " << labels;
    }
  }
}

TEST_F(ImageFiles, AreRefusedAtOnceIfTheyCannotBeWritten) {
  EXPECT_REFUSED(open_volume_writer(folder / "a.jpg", {4, 4}, {}), "use one of .tif");
  EXPECT_REFUSED(require_image_output(folder / "a.MHA"), "use one of .*mha");
  EXPECT_REFUSED(open_volume_writer(folder / "a.png", {2, 4, 4}, {}), "holds one slice");
  EXPECT_REFUSED(open_volume_writer(folder / "a.mat", {1024, 1024, 1024}, {}), "2 GiB");
  EXPECT_REFUSED(require_image_output(folder / "a.mhd", {put("a.raw", "scan")}),
                 "one of the inputs");
}

TEST_F(ImageFiles, ReadADetachedHeaderWithNoFinalLineEnd) {
  put("a.raw", "\1\2\3\4");
  const auto header =
      put("a.mhd", "NDims = 2\nDimSize = 2 2\nElementType = MET_UCHAR\nElementDataFile = a.raw");
  EXPECT_TRUE(read_image(header).values == numbered({1, 2, 2}, 1));
}

TEST_F(ImageFiles, SayHowMuchTheirWriterHolds) {
  for (const char* name : {"a.npy", "a.tif", "a.h5", "a.mrc"}) {
    EXPECT_EQ(volume_writer_bytes(name, {10, 10, 10}), 0);
  }
  EXPECT_GE(volume_writer_bytes("a.nii", {10, 10, 10}), 4000);
}

TEST_F(ImageFiles, PreviewSpreadsTinyValuesOverAllGreysDespiteOutliers) {
  Array<float> image = numbered({64, 64});
  for (float& value : image) value *= 1e-3F / 4096;
  image[1] = 1e6;
  image[2] = NAN;
  write_preview(folder / "preview.png", image);
  const Array<float> grey = read_image(folder / "preview.png").values;
  EXPECT_EQ(grey[0], 0);
  EXPECT_NEAR(grey[2048], 127.5, 2);
  EXPECT_EQ(grey[4095], 255);
}

TEST(RobustWindow, ShowsASpeckAndIsNeverEmpty) {
  std::vector<float> values(10000);
  EXPECT_GT(robust_window(values).high, robust_window(values).low);
  values[5] = 3;
  EXPECT_EQ(robust_window(values).high, 3);
}

}  // namespace
}  // namespace ctrecon
