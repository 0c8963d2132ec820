#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ctrecon/core/ct/preparation_options.hpp"
#include "ctrecon/core/ct/scan.hpp"
#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {

namespace preparation {
class Plan;
}

/// What was mended, counted before binning.
struct Repairs {
  Index rays = 0;             ///< All that were read.
  Index unusable_rays = 0;    ///< Not finite, or with no counts above the dark field; left out.
  Index outliers = 0;         ///< Dead and hot pixels; left out.
  Index ring_slices = 0;      ///< Slices in which rings were suppressed.
  Index drifting_slices = 0;  ///< Slices in which an offset in air was removed.
  Index bad_view_rays = 0;    ///< In views that are dark, blank, blocked or shadowed; left out.
  std::vector<Index> bad_views = {};  ///< Those views' numbers in the scan, ascending.

  Repairs& operator+=(const Repairs& other);
};

/// What preparation decided for the whole volume.
struct PreparationSummary {
  DataKind kind = DataKind::attenuation;
  IndexRange slices;  ///< The unbinned slices in use.
  double center = 0;  ///< The unbinned column, as `ScanGeometry::center` takes it.
  std::optional<double> center_uncertainty;  ///< In columns; set when the centre was searched for.
  Index representative_slice = 0;            ///< The image slice on which the settings are chosen.
  Index margin = 0;       ///< Pixels solved for on each side of the image, to hold a wide object.
  bool weighted = false;  ///< Whether rays are weighted by their counts.
  Repairs repairs;
  DetectorEnds ends = {};
  std::vector<Index> views = {};  ///< The number in the scan of each of the geometry's views.
  Placement placement = {};       ///< As it was applied, with an axis rotation as transforms.
  bool is_flat = false;           ///< Whether the margin only widens the image.
  Index slice_margin = 0;  ///< Slices solved for at each end, to hold a long object in a cone.
  bool is_blank = false;   ///< Whether all rays in use read the same.

  Index row_margin() const { return is_flat ? 0 : margin; }
};

/// Surveys a scan once, then prepares any of its slices. A slice comes out the same whichever
/// others it is read with.
class Preparation {
 public:
  /// Works within about `memory` bytes. `source` must outlive this object.
  /// If `progress` interrupts the survey, the decisions rest on the slices seen until then.
  Preparation(ScanSource& source, const PreparationOptions& options, Index memory,
              const ProgressCallback& progress = {});

  /// Of the whole image and the measured columns, after selection and binning.
  const Geometry& geometry() const { return geometry_; }
  /// The same with the margin and the extra columns that a wide object needs.
  const Geometry& solver_geometry() const { return solver_geometry_; }
  /// Its `repairs` are empty: `prepare` counts them.
  const PreparationSummary& summary() const { return summary_; }
  const std::vector<std::string>& warnings() const { return warnings_; }
  /// Changes when any value, flat or dark in the slices in use does.
  std::uint64_t checksum() const { return checksum_; }

  struct Slices {
    PreparedScan scan;
    std::vector<Repairs> repairs;  ///< One for each detector row.
  };
  /// These slices of the image, in `solver_geometry`. They may reach into the slice margin.
  Slices prepare(IndexRange slices) const;

  /// These rows of `solver_geometry`, with all its slices.
  Slices prepare_rows(IndexRange rows) const;

  /// A few rows from all over the object, as if they were neighbours.
  PreparedScan sample_rows() const;

  /// The same for up to `count` rows, spread evenly over all that hold any part of it.
  PreparedScan spread_rows(Index count) const;

  /// `sample_rows`, each in a pair with a true neighbour. The scan must have two rows or more.
  PreparedScan sample_pairs() const;

 private:
  /// `rows` count those of `geometry()`.
  Slices prepare_part(Geometry part, std::span<const Index> rows) const;

  std::shared_ptr<const preparation::Plan> plan_;
  Geometry geometry_;
  Geometry solver_geometry_;
  PreparationSummary summary_;
  std::vector<std::string> warnings_;
  std::uint64_t checksum_ = 0;
};

/// The least `memory` that a Preparation of this scan works within.
Index preparation_memory(const ScanHeader& stored, const PreparationOptions& options);

struct Prepared {
  /// Images solved from it have `summary.margin` extra pixels on each side, and
  /// `summary.slice_margin` extra slices at each end; see `crop_margin`.
  PreparedScan scan;
  PreparationSummary summary;
  std::vector<std::string> warnings;
};

/// Prepares a whole scan that is in memory.
Prepared prepare(const Scan& scan, const PreparationOptions& options = {});

/// The geometry after selection and binning, with defaults filled in, from the header alone.
Geometry resolve_geometry(const ScanHeader& header, const PreparationOptions& options = {});

/// Whether `reconstruct` may yet find the axis to lie across the frames, and give an image of
/// another shape than `resolve_geometry` does.
bool may_turn_on_its_side(const ScanHeader& header, const PreparationOptions& options);

/// Those slices of a (slice, row, col) image, less `margin` pixels on each side.
Array<float> crop_margin(const Array<float>& image, IndexRange slices, Index margin);

/// The same for the margin that a scan was prepared with, which a flat specimen has at two sides.
Array<float> crop_margin(const Array<float>& image, IndexRange slices,
                         const PreparationSummary& summary);

/// Sentences about the rays that were left out; none if there were none.
std::vector<std::string> warnings_about(const Repairs& repairs);

}  // namespace ctrecon
