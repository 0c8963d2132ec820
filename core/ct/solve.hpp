#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "ctrecon/core/ct/method_options.hpp"
#include "ctrecon/core/ct/prepared_scan.hpp"
#include "ctrecon/core/fractional/driver.hpp"

namespace ctrecon {

/// The method with nothing left open. One serves all slabs of a volume.
struct Settings {
  /// With every choice filled in. Passing these back as options gives the same image.
  MethodOptions options;
  /// What was measured from the scan, by the name that the report uses.
  std::map<std::string, double> estimates;
  /// Ascending, without air. Filled when `options.materials` is set.
  std::vector<double> material_values;
  /// Choices that the user should know of, such as falling back to TV.
  std::vector<std::string> notes;
  /// The one among them that rests on how a first image looked, which a fault in the data voids.
  std::string note_on_looks = {};
};

struct StageSummary {
  std::string name;
  RunSummary run;
  Index projector_calls = 0;
  int line_search_failures = 0;
  std::vector<double> objectives;  ///< After each iteration.
  int restarts = 0;  ///< How often its steps ran away, and it went back to its best image so far.
};

/// Sums along the detector, with the rays' weights w, of the residual r = Px - b.
struct ResidualSums {
  double weights = 0;   ///< Of w.
  double squares = 0;   ///< Of w r^2.
  double products = 0;  ///< The same with r two columns apart, in which white noise cancels.
  double contrast = 0;  ///< Of w (b - its mean)^2.

  ResidualSums& operator+=(const ResidualSums& other);
};

/// What became of a slice's outline in the missing wedge.
enum class OutlineFinding : std::uint8_t { not_needed, continued, irregular, out_of_view };

struct Solution {
  Array<float> image;  ///< (slice, row, col), in attenuation per unit of length.
  Status status = Status::converged;
  std::vector<StageSummary> stages;
  std::vector<Index> empty_slices = {};  ///< Those that held only noise, and were kept at 0.
  /// For each view, those of each detector row. Empty for FBP and after an interruption.
  std::vector<ResidualSums> residuals = {};
  std::vector<OutlineFinding> outlines = {};  ///< For each slice. Empty if none was sought.
};

struct Progress {
  std::string_view stage;
  double fraction = 0;  ///< Of the whole call, from 0 to 1.
};

/// Returns false to interrupt the run, which then gives the image reached so far.
using ProgressCallback = std::function<bool(const Progress&)>;

/// Optional hooks into a running solve.
struct SolveControl {
  ProgressCallback progress;
  /// Asked after each iteration. When it says yes, `save_state` gets all that a resumed run needs.
  std::function<bool()> state_is_due;
  std::function<void(const SolverState&)> save_state;
  /// A state saved by a run on the same scan and settings; the result is the same bit for bit.
  /// From one that release 0.1.0 saved, the regularised methods start again with its image.
  const SolverState* resume_from = nullptr;
  /// The part of `MethodOptions::max_seconds` that is gone already, as on choosing the settings.
  double seconds_spent = 0;
  /// In place of `save_state` and `resume_from`, for a caller that passes the fields straight to
  /// and from a file, and so needs no memory for a second copy.
  std::function<void(const StateFields&)> stream_state = {};
  std::optional<StateArchive> resume_through = {};
};

/// Settings, and the work it took to find them.
struct Choice {
  Settings settings;
  StageSummary effort;
  /// Empty, or work that the choice has done for `solve`, as a state to resume from. It holds only
  /// for the same scan and priors, and changes nothing but the time.
  SolverState head_start = {};
  /// The rough image that the settings were read off, like `Solution::image`. Empty if none was
  /// needed.
  Array<float> first_image = {};
};

/// Fills in what `options` leaves open, from `scan` alone: one slice, or a few neighbouring ones.
/// When interrupted, or after half of `options.max_seconds`, it returns its best guess so far, with
/// that status.
Choice choose_settings(const PreparedScan& scan, const MethodOptions& options,
                       const ImagePriors& priors = {}, const ProgressCallback& progress = {});

/// Reconstructs a slice, or a slab in one piece.
Solution solve(const PreparedScan& scan, const Settings& settings, const ImagePriors& priors = {},
               const SolveControl& control = {});

/// An upper bound of the bytes that `choose_settings` or `solve` allocates, saved states included.
Index solver_memory(const Geometry& geometry, const MethodOptions& options);

/// Labels 0 for air and 1, 2, ... for the materials in `settings`, which must name at least one.
Array<std::uint8_t> segment(const Array<float>& image, const Settings& settings);

}  // namespace ctrecon
