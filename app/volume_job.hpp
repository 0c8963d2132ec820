#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "ctrecon/core/ct/reconstruct.hpp"
#include "ctrecon/io/atomic_file.hpp"

namespace ctrecon {

/// The processes that share a job. The default is one process on its own.
struct Team {
  int rank = 0;
  int size = 1;
  int size_on_this_machine = 1;
  /// Waits until every process has called it, and gives each the smallest of their values.
  std::function<Index(Index)> minimum = [](Index value) { return value; };

  /// Only the leader prints results and writes outputs.
  bool leads() const { return rank == 0; }

  /// This process's part of the cores that it may run on, if others may run on them too.
  std::optional<double> own_cores = {};
  /// Not every MPI library can run beside threads.
  bool allows_threads = true;
};

/// Gives the prepared scan of one slice of the image.
using SlicePreparer = std::function<PreparedScan(Index)>;

struct JobOutcome {
  Summary summary;  ///< Complete on the leader only.
  /// The image file, on the leader. After an interruption a volume in one piece is at
  /// NAME.interrupted.EXTENSION, and a volume in slabs nowhere.
  std::optional<std::filesystem::path> written;
  /// Set when an interrupted run left a checkpoint that the same job continues from.
  std::optional<std::filesystem::path> checkpoint;
};

/// A reconstruction from a scan to an image file, of one slice or of thousands.
struct VolumeJob {
  std::filesystem::path output;
  ReconstructOptions options;
  /// A checkpoint is resumed in any case. With this, a warning says if there is none.
  bool resume = false;
  double checkpoint_seconds = 60;  ///< Between saves of a running solver's state.
  Team team;
  ProgressCallback progress;

  /// Called on the leader before the long work, with geometry, preparation, slabs and warnings.
  /// The final summary's warnings begin with the same ones.
  std::function<void(const Summary&)> on_planned;
  /// Called on the leader with each run of slices as it is written, in order, and before the file
  /// is committed. Gets the first slice's number, the (slice, row, col) values, their uncertainty
  /// if there is one, the settings, and a way to the scans that they came from.
  std::function<void(Index, const Array<float>&, const Array<float>&, const Settings&,
                     const SlicePreparer&)>
      on_slices;
  bool estimates_uncertainty = false;
  /// Called on the leader with the representative slice before the image is written: when there is
  /// a rough image of it, and when the leader has solved the one of several slabs that holds it.
  std::function<void(const Array<float>&)> on_sketch = {};
  /// Called on the leader as it turns to the slabs, with the most bytes that it will hold.
  std::function<void(Index)> on_solving = {};
  /// Called on the leader before the first `on_slices`, with how the run has ended.
  std::function<void(Status)> on_writing = {};
  /// Called on the leader just before the outputs are committed, also if there is no image.
  std::function<void(const JobOutcome&)> on_written = {};
  /// Called on the leader with the folder of the checkpoint that the run goes on from.
  std::function<void(const std::filesystem::path&)> on_resuming = {};
  bool restart = false;  ///< Discards the checkpoint, whatever run it is of.
};

/// Checks the output, then reconstructs slab by slab within the memory limit, with checkpoints.
/// Every process of the team calls it with the same job. The image joins `outputs`, and the leader
/// commits them all.
JobOutcome run_volume_job(ScanSource& source, const VolumeJob& job, OutputSet& outputs);

/// With no other outputs.
JobOutcome run_volume_job(ScanSource& source, const VolumeJob& job);

/// A clause for a message about a job that left a checkpoint.
std::string how_to_resume(const VolumeJob& job);

}  // namespace ctrecon
