#pragma once

#include "ctrecon/core/ct/methods/stage_runner.hpp"
#include "ctrecon/core/ct/model/parameters.hpp"
#include "ctrecon/core/ct/model/scaled_scan.hpp"

namespace ctrecon {

/// A share in the solve of a volume in slabs: a coarse copy of the whole takes
/// the stages on the coarse grids, and each slab takes the rest.
struct VolumeShare {
  const Geometry* whole = nullptr;  ///< Null for a solve in one piece.
  int halvings = 0;                 ///< From the whole to the copy.
  bool is_copy = false;
};

/// One solve, in a ScaledScan's units.
struct MethodJob {
  const ScaledScan& scan;
  const MethodOptions& options;  ///< With every choice filled in.
  ModelParameters model;         ///< For the regularised methods.
  StageRunner& runner;
  Array<float> start = {};     ///< Empty unless the user gave one, which is taken to be close.
  Array<float> salvage = {};   ///< Empty, or an unfinished image to begin with in place of zeros.
  double share = 1;            ///< Of the runner's time.
  double objective_scale = 1;  ///< Turns the objective into the scan's own units.
  VolumeShare volume = {};
};

/// What the length of a method's usual run depends on.
struct Workload {
  const Geometry& geometry;
  const ModelParameters& model;
  bool has_start = false;
};

/// The most that a method holds at once, in float arrays of the image's and the sinogram's size.
struct Footprint {
  double images = 0;
  double sinograms = 0;
};

/// What stands behind one `--method`.
struct MethodEntry {
  /// Returns the image, which may still lie outside the bounds.
  Array<float> (*run)(MethodJob job);
  /// Null for a method that does not iterate.
  int (*usual_iterations)(const Workload& work);
  /// Besides the scan and the bounds. The settings may still be open.
  Footprint (*footprint)(const Geometry& geometry, const MethodOptions& options);
  bool is_bounded = true;  ///< Whether the image is non-negative unless bounds are given.
  bool is_regularised = false;
  bool is_printed = false;  ///< It solves the paper's model, in the scan's own unit of attenuation.
};

/// The entry for the options' method and preset.
const MethodEntry& method_entry(const MethodOptions& options);

// Each in the file of its family.
extern const MethodEntry fbp_method, sirt_method, cgls_method, fsps_method, fsps_nls_method,
    adaptive_fsps_method, paper_method;

/// Whether the regulariser ties each slice to those beside it.
bool couples_slices(const MethodOptions& options);

/// Whether the result in a slice depends on all that its rays pass in others.
bool follows_rays_across_slices(const Geometry& geometry, const MethodOptions& options);

/// The start or the salvage if there is one, else zeros; within the bounds.
Array<float> starting_image(MethodJob& job);

/// The bytes that choosing the settings and solving allocate at most, with no copy of a state.
Index working_memory(const Geometry& geometry, const MethodOptions& options);

}  // namespace ctrecon
