#pragma once

#include <cstdint>
#include <optional>

#include "ctrecon/core/ct/scan.hpp"
#include "ctrecon/operators/projector.hpp"
#include "ctrecon/phantoms/phantom.hpp"
#include "ctrecon/phantoms/troubles.hpp"

namespace ctrecon {

struct SimulationOptions {
  /// Needs the angles. The size is 128 unless set, and pixels match the detector seen at the axis.
  ScanGeometry geometry;
  std::optional<Index> bins;  ///< Unset: enough to see the image's corners.
  Index slices = 1;
  bool exact = false;  ///< Project the shapes in closed form instead of their pixels.
  ProjectorKernel projector = ProjectorKernel::linear;
  double noise = 0;               ///< See `add_gaussian_noise`.
  std::optional<double> photons;  ///< See `add_poisson_noise`.
  std::uint64_t seed = 0;
  Troubles troubles = {};
  /// Where rays cross slices. Unset: enough to see the image's corners.
  std::optional<Index> detector_rows = {};
  /// Without it, exact projections leave `truth` empty, which spares most of their time.
  bool wants_truth = true;
};

struct Simulation {
  Scan scan;           ///< With all that a reconstruction needs.
  Array<float> truth;  ///< (slice, row, col). For exact projections, each pixel's area average.
  std::vector<ViewTransform> transforms = {};  ///< That align the scan.
};

/// One; but as many as the image is wide if the object is solid or rays cross slices.
Index usual_slices(const SimulationOptions& options, bool is_solid);

/// The geometry with its defaults filled in.
Geometry simulation_geometry(const SimulationOptions& options);

Simulation simulate(const Phantom& phantom, const SimulationOptions& options);

/// Projects a (row, col) or (slice, row, col) image, whose shape sets the size and the slices.
Simulation simulate(Array<float> image, SimulationOptions options);

}  // namespace ctrecon
