#include "ctrecon/io/atomic_file.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include "tests/io/scratch_folder.hpp"

namespace ctrecon {
namespace {

using AtomicOutput = testing::InScratchFolder;

TEST_F(AtomicOutput, ReplacesItsTargetOnlyOnCommit) {
  const auto target = put("a.txt", "old");
  AtomicFile file(target);
  write_file(file.path(), "new");
  EXPECT_EQ(contents(target), "old");
  file.commit();
  EXPECT_EQ(contents(target), "new");
}

TEST_F(AtomicOutput, LeavesNothingWhenASetIsAbandoned) {
  {
    OutputSet outputs;
    write_file(outputs.stage(folder / "a.txt"), "a");
    EXPECT_REFUSED(outputs.stage(folder / "absent" / "b.txt"), "folder does not exist");
    EXPECT_REFUSED(outputs.stage(folder / "." / "a.txt"), "two outputs");
  }
  EXPECT_EQ(entries(), 0);
}

TEST_F(AtomicOutput, CommitsFilesWrittenBesideTheStagedOne) {
  OutputSet outputs;
  const auto staged = outputs.stage(folder / "a.mhd");
  write_file(staged, "header");
  write_file(staged.parent_path() / "a.raw", "values");
  EXPECT_EQ(display_name(staged), std::filesystem::canonical(folder) / "a.mhd");
  outputs.commit();
  EXPECT_EQ(contents(folder / "a.raw"), "values");
  EXPECT_EQ(entries(), 2);
}

TEST_F(AtomicOutput, ReplacesNothingIfAFileOfAnotherOriginIsInTheWay) {
  const auto first = put("first.txt", "old");
  OutputSet outputs;
  write_file(outputs.stage(first), "new");
  const auto staged = outputs.stage(folder / "a.mhd");
  write_file(staged, "header");
  write_file(staged.parent_path() / "a.raw", "values");
  const auto scan = put("a.raw", "scan");
  EXPECT_REFUSED(outputs.commit(), "would replace a.raw");
  EXPECT_EQ(contents(first), "old");
  EXPECT_EQ(contents(scan), "scan");
}

TEST_F(AtomicOutput, RefusesAnInputUnderAnyName) {
  const auto input = put("in.npy", "data");
  std::filesystem::create_symlink(input, folder / "soft.npy");
  std::filesystem::create_hard_link(input, folder / "hard.npy");
  for (const char* name : {"in.npy", "soft.npy", "hard.npy"}) {
    EXPECT_REFUSED(require_writable(folder / name, {input}), "one of the inputs");
  }
  EXPECT_REFUSED(require_writable(folder), "it is a folder");
  EXPECT_EQ(entries(), 3);
}

TEST_F(AtomicOutput, WritesThroughALinkAndKeepsPermissions) {
  const auto real = put("real.txt", "old");
  const auto mode = std::filesystem::perms::owner_read | std::filesystem::perms::owner_write;
  std::filesystem::permissions(real, mode);
  std::filesystem::create_symlink(real, folder / "link.txt");
  write_file(folder / "link.txt", "new");
  EXPECT_EQ(contents(real), "new");
  EXPECT_EQ(std::filesystem::status(real).permissions(), mode);
}

TEST_F(AtomicOutput, ClearsAwayWhatADeadProcessLeftButNotALiveOnesWork) {
  if (::fork() == 0) {
    const AtomicFile file(folder / "a.txt");
    write_file(file.path(), "half");
    ::_exit(0);
  }
  ::wait(nullptr);
  ASSERT_EQ(entries(), 1);
  AtomicFile live(folder / "a.txt");
  write_file(live.path(), "whole");
  require_writable(folder / "a.txt");
  EXPECT_REFUSED(write_file(folder / "a.txt", "second"), "another run");
  EXPECT_EQ(entries(), 1);
  live.commit();
  EXPECT_EQ(contents(folder / "a.txt"), "whole");
  write_file(folder / "a.txt", "next");
  EXPECT_EQ(entries(), 1);
}

}  // namespace
}  // namespace ctrecon
