#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ctrecon/core/ct/preparation.hpp"
#include "ctrecon/core/ct/scan.hpp"
#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {

/// How a volume is cut into slabs. What is unset follows from the memory.
struct SlabOptions {
  std::optional<Index> max_memory;  ///< Bytes. Unset: each slab gets half of the machine's.
  std::optional<Index> slices;      ///< The most that one slab adds to the image.
  std::optional<Index> overlap;     ///< Slices solved on each side of those, then dropped.
};

struct ReconstructOptions {
  PreparationOptions preparation;
  MethodOptions method;
  ImagePriors priors;
  SlabOptions slabs;
};

/// How a volume was cut. Passing `slices` and `overlap` back as options gives the same slabs.
struct SlabLayout {
  Index count = 1;
  Index slices = 1;
  Index overlap = 0;
};

/// How well the image's projections match the prepared scan, in the unit of its line integrals.
struct Fit {
  double residual = 0;        ///< The root of the weighted mean square.
  double noise = 0;           ///< Of one ray, where the scan is smoothest.
  double unexplained = 0;     ///< The residual that is not noise, over the data's contrast.
  bool is_acceptable = true;  ///< As `Summary::fits`.
  std::vector<double> view_residuals = {};  ///< In the geometry's order; 0 for a view left out.
};

/// What a reconstruction did, with everything as resolved.
struct Summary {
  Status status = Status::converged;  ///< The worst among the slabs.
  Geometry geometry;                  ///< After selection and binning.
  double slice_spacing = 1;
  std::string length_unit;
  PreparationSummary preparation;
  SlabLayout slabs;
  Settings settings;
  /// The choice of settings, then the solver's stages. Calls, failures and seconds are summed over
  /// the slabs; the rest is from the slab with the representative slice.
  std::vector<StageSummary> stages;
  std::vector<std::string> warnings;
  double seconds = 0;
  std::optional<Fit> fit = {};  ///< Unset for FBP and after an interruption.
  /// The first voxel's place, and the directions in which the columns, rows and slices count.
  CoordinateAxes image_axes = {};
  /// False if the image does not explain the data, or the data are too few to determine one. It is
  /// then not to be trusted, and a warning with the words "does not fit" names the likely cause.
  /// An unfinished image does not fit either.
  bool fits = true;
};

struct Result {
  Array<float> image;  ///< (slice, row, col). After an interruption, slabs not begun are 0.
  Summary summary;
};

/// Prepares the scan, chooses the settings and solves.
Result reconstruct(const Scan& scan, const ReconstructOptions& options = {},
                   const ProgressCallback& progress = {});

/// The same for a scan that is read a few slices at a time.
Result reconstruct(ScanSource& source, const ReconstructOptions& options = {},
                   const ProgressCallback& progress = {});

struct UncertainResult {
  Array<float> image;
  Summary summary;
  Array<float>
      uncertainty;  ///< How far each pixel is likely to be off. Empty after an interruption.
};

/// `reconstruct`, and then an estimate of the error. It takes about twice as long.
UncertainResult reconstruct_with_uncertainty(ScanSource& source,
                                             const ReconstructOptions& options = {},
                                             const ProgressCallback& progress = {});

}  // namespace ctrecon
