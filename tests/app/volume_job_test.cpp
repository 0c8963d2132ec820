#include "ctrecon/app/volume_job.hpp"

#include <gmock/gmock.h>

#include <fstream>

#include "ctrecon/io/checkpoint/checkpoint.hpp"
#include "ctrecon/io/image_file.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/memory.hpp"
#include "tests/io/scratch_folder.hpp"
#include "tests/support/example_scans.hpp"

namespace ctrecon {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

class VolumeJobTest : public testing::InScratchFolder {
 protected:
  VolumeJobTest() {
    job.output = folder / "volume.npy";
    job.options.method.iterations = 12;
    job.options.slabs = {.max_memory = std::nullopt, .slices = 2, .overlap = 1};
  }

  JobOutcome run() {
    ScanInMemory source(scan);
    return run_volume_job(source, job);
  }

  JobOutcome run_until(double fraction) {
    job.progress = [=](const Progress& progress) { return progress.fraction < fraction; };
    JobOutcome outcome = run();
    job.progress = {};
    return outcome;
  }

  fs::path checkpoint() const { return Checkpoint(job.output).folder(); }
  bool output_is_the_unbroken_image() const {
    return read_image(job.output).values == reconstruct(scan, job.options).image;
  }

  Scan scan = testing::scan_of({make_phantom("shepp-logan-3d"), 24, 36, 6, 120, 15, {}, 0.01});
  VolumeJob job;
};

TEST_F(VolumeJobTest, WritesTheImageOfTheInMemoryCallAndNothingElse) {
  job.checkpoint_seconds = 0;
  job.options.method.iterations = 3;
  Index next_slice = 0;
  job.on_slices = [&](Index first, const Array<float>& slices, const auto&...) {
    EXPECT_EQ(first, next_slice);
    next_slice += slices.extent(0);
  };
  EXPECT_EQ(run().written, job.output);
  EXPECT_EQ(next_slice, 6);
  EXPECT_TRUE(output_is_the_unbroken_image());
  EXPECT_EQ(entries(), 1);
}

TEST_F(VolumeJobTest, CutsTheSlabsOfTheInMemoryCallWhenNoLimitIsGiven) {
  ScanHeader& header = scan.header;
  header.geometry.size = 300;
  header.slices = 3 * total_memory() / (Index{300} * 300 * 80);
  job.options.slabs = {};
  struct Endless final : ScanSource {
    explicit Endless(ScanHeader all) : whole(std::move(all)) {}
    const ScanHeader& header() const override { return whole; }
    Scan read(IndexRange slices) override {
      return {whole, Array<float>({whole.views, slices.size(), whole.bins}), {}, {}};
    }
    ScanHeader whole;
  } source(header);
  job.progress = [](const Progress&) { return false; };
  const SlabLayout streamed = run_volume_job(source, job).summary.slabs;
  const SlabLayout in_memory =
      Reconstruction(source, job.options, {}, job.progress).summary().slabs;
  EXPECT_GT(streamed.count, 2);
  EXPECT_EQ(streamed.slices, in_memory.slices);
}

TEST_F(VolumeJobTest, AnInterruptedVolumeHasNoFileAndResumesWithinASlab) {
  const JobOutcome stopped = run_until(0.5);
  EXPECT_EQ(stopped.summary.status, Status::interrupted);
  EXPECT_FALSE(fs::exists(job.output));
  EXPECT_EQ(stopped.checkpoint, checkpoint());
  EXPECT_TRUE(fs::exists(checkpoint() / "slab-000000"));
  EXPECT_TRUE(fs::exists(checkpoint() / "state-000001"));

  job.progress = [](const Progress& progress) {
    EXPECT_FALSE(progress.stage.starts_with("slab 1/"));
    return true;
  };
  EXPECT_EQ(run().summary.preparation.repairs.rays, scan.values.size());
  EXPECT_TRUE(output_is_the_unbroken_image());
}

TEST_F(VolumeJobTest, ResumingKeepsTheSlabsOfTheFirstRun) {
  run_until(0.5);
  job.options.slabs = {};
  EXPECT_EQ(run().summary.slabs.count, 3);
}

TEST_F(VolumeJobTest, ResumingRefusesOtherDataSettingsOrSlabs) {
  run_until(0.5);
  const auto resume = [&] { run(); };
  const float value = scan.values(3, 5, 18);
  scan.values(3, 5, 18) += 0.001F;
  EXPECT_THAT(resume, ThrowsMessage<InputError>(HasSubstr("other data")));
  scan.values(3, 5, 18) = value;
  job.options.method.iterations = 13;
  EXPECT_THAT(resume, ThrowsMessage<InputError>(HasSubstr("other settings")));
  job.options.method.iterations = 12;
  job.options.slabs.slices = 3;
  EXPECT_THAT(resume, ThrowsMessage<InputError>(HasSubstr("other slabs")));
  EXPECT_TRUE(fs::exists(checkpoint() / "slab-000000"));

  job.restart = true;
  EXPECT_EQ(run().summary.slabs.slices, 3);
  EXPECT_TRUE(output_is_the_unbroken_image());
}

TEST_F(VolumeJobTest, DamagedCheckpointFilesAreSolvedAgain) {
  run_until(0.5);
  std::fstream(checkpoint() / "slab-000000").seekp(1000) << "damage";
  fs::resize_file(checkpoint() / "state-000001", 500);
  run();
  EXPECT_TRUE(output_is_the_unbroken_image());
}

TEST_F(VolumeJobTest, FinishedSlabsOutliveADamagedManifestAndOtherFilesOutliveTheCheckpoint) {
  run_until(0.5);
  fs::resize_file(checkpoint() / "run", 30);
  std::ofstream(checkpoint() / "notes.txt") << "mine";
  job.progress = [](const Progress& progress) {
    EXPECT_FALSE(progress.stage.starts_with("slab 1/"));
    return true;
  };
  run();
  EXPECT_TRUE(output_is_the_unbroken_image());
  EXPECT_EQ(contents(checkpoint() / "notes.txt"), "mine");
  EXPECT_FALSE(Checkpoint(job.output).exists());
}

TEST_F(VolumeJobTest, ACheckpointWithNoWholeFileIsKeptUntilARestart) {
  run_until(0.5);
  for (const fs::path& file : fs::directory_iterator(checkpoint())) fs::resize_file(file, 30);
  EXPECT_THAT([&] { run(); }, ThrowsMessage<InputError>(HasSubstr("--restart")));
  EXPECT_TRUE(fs::exists(checkpoint() / "slab-000000"));
  job.restart = true;
  run();
  EXPECT_EQ(entries(), 1);
}

TEST_F(VolumeJobTest, ACheckpointOfAnotherFormatVersionIsRefused) {
  run_until(0.5);
  std::fstream(checkpoint() / "run").seekp(8).put(3);
  EXPECT_THAT([&] { run(); }, ThrowsMessage<InputError>(HasSubstr("checkpoint format 3")));
}

TEST_F(VolumeJobTest, AnInterruptedSliceIsNamedSoAndLeavesNoCheckpoint) {
  job.options.preparation.slices = {2, 3};
  const JobOutcome stopped = run_until(0.7);
  EXPECT_EQ(stopped.summary.status, Status::interrupted);
  EXPECT_GT(std::ranges::max(read_image(folder / "volume.interrupted.npy").values), 0);
  EXPECT_EQ(entries(), 1);
}

TEST_F(VolumeJobTest, AnInterruptedVolumeInOnePieceIsNamedSo) {
  job.options.slabs = {};
  EXPECT_EQ(run_until(0.5).written, folder / "volume.interrupted.npy");
  EXPECT_FALSE(fs::exists(job.output));
  run();
  EXPECT_TRUE(output_is_the_unbroken_image());
}

}  // namespace
}  // namespace ctrecon
