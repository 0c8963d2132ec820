#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "ctrecon/core/ct/reconstruct.hpp"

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
};

/// Gives the prepared scan of one slice of the image.
using SlicePreparer = std::function<PreparedScan(Index)>;

/// A reconstruction from a scan to an image file, of one slice or of thousands.
struct VolumeJob {
  std::filesystem::path output;
  ReconstructOptions options;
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
};

struct JobOutcome {
  Summary summary;  ///< Complete on the leader only.
  /// The image file, on the leader. After an interruption a single slice is at the job's output, a
  /// volume in one piece at NAME.interrupted.EXTENSION, and a volume in slabs nowhere.
  std::optional<std::filesystem::path> written;
  /// Set when an interrupted run left a checkpoint that `resume` continues from.
  std::optional<std::filesystem::path> checkpoint;
};

/// Checks the output, then reconstructs slab by slab within the memory limit, with checkpoints.
/// Every process of the team calls it with the same job.
JobOutcome run_volume_job(ScanSource& source, const VolumeJob& job);

}  // namespace ctrecon
