#pragma once

#include <chrono>

#include "ctrecon/core/ct/calibrate/explanations.hpp"
#include "ctrecon/core/ct/calibrate/place/locate.hpp"
#include "ctrecon/core/ct/reconstruct.hpp"
#include "ctrecon/core/ct/volume/coarse_volume.hpp"
#include "ctrecon/core/ct/volume/slab_tally.hpp"
#include "ctrecon/core/ct/volume/slabs.hpp"

namespace ctrecon {

/// What the caller of a Reconstruction asks of its slabs.
struct CallerNeeds {
  SlabOptions slabs;         ///< In place of those in the options.
  Index reserved_bytes = 0;  ///< Of the memory limit.
  Index min_slabs = 1;
  int processes_on_this_machine = 1;
  /// Makes processes agree on a figure that each has of its own machine.
  std::function<Index(Index)> least_among_processes = [](Index own) { return own; };
  /// Whether to go on with slabs that were solved with no search for the placement.
  bool keeps_placement = false;
  bool estimates_uncertainty = false;
};

/// A reconstruction in steps: construct, `choose_settings`, then `solve` and `record` each slab.
/// Slabs may be solved in any order, by any process, with the same result.
class Reconstruction {
 public:
  /// Places the views, surveys the scan and plans the slabs. `source` and `options` must outlive
  /// this object. Throws InputError if the job cannot fit in memory.
  Reconstruction(ScanSource& source, const ReconstructOptions& options, const CallerNeeds& needs,
                 ProgressCallback progress);

  /// Whether the progress callback has asked to stop.
  bool interrupted() const { return interrupted_; }
  std::uint64_t data_checksum() const { return preparation_.checksum(); }
  Slab slab(Index number) const;
  PreparedScan prepared_slice(Index slice) const {
    return preparation_.prepare({slice, slice + 1}).scan;
  }

  /// As far as it is known by now.
  Summary summary() const;

  /// The most that this process will hold.
  Index planned_bytes() const { return planned_bytes_; }

  /// It also solves the coarse volume, if the slabs have one. Before that, `on_sketch` gets a rough
  /// image of the representative slice, if the choice made one.
  void choose_settings(const std::function<void(const Array<float>&)>& on_sketch = {});

  /// Reports progress as slab `position` of `count`, in place of `control.progress`. After an
  /// interruption the solver takes one more step, so that `control` can save its state.
  SlabResult solve(Index number, SolveControl control, Index position, Index count);

  /// Adds a slab's figures to the summary. With the last slab, that judges the fit.
  void record(Index number, const SlabResult& result);

  void warn(std::string warning) { summary_.warnings.push_back(std::move(warning)); }

  /// Passes progress on. Returns false once the run is interrupted.
  bool report(std::string_view stage, double fraction);

 private:
  Located find_placement(ScanSource& source, const CallerNeeds& needs);
  double setup_share() const;
  Choice choose_on_slices(const ProgressCallback& progress) const;
  Choice choose_on_copy(const ProgressCallback& progress) const;
  Array<float> sketch_from(const Array<float>& first_image) const;
  std::optional<int> coarse_halvings(const MethodOptions& method) const;
  void solve_coarse_volume(const ProgressCallback& progress);
  IndexRange in_solver(IndexRange slices) const;
  void count_rows(Index number, const Preparation::Slices& prepared, SlabResult& result) const;
  Suspect suspect() const;

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  const ReconstructOptions* options_;
  ProgressCallback progress_;
  bool interrupted_ = false;
  SlabBudget budget_;
  Located located_;
  Preparation preparation_;
  Summary summary_;
  SolverState head_start_;
  bool plans_coarse_volume_ = false;
  std::optional<CoarseVolume> coarse_;
  SlabTally tally_;
  Index planned_bytes_ = 0;
  double stated_center_ = 0;
  double slice_roughness_ = 0;
};

}  // namespace ctrecon
