#include "ctrecon/app/simulation_setup.hpp"

#include "ctrecon/app/options/codecs.hpp"
#include "ctrecon/io/limits.hpp"

namespace ctrecon {

Options simulation_options(SimulationOptions& simulation) {
  return {
      bind_option("bins", simulation.bins, as_count(1, limits::extent),
                  "Detector columns (enough to see the image's corners)"),
      bind_option("exact", simulation.exact, as_switch(),
                  "Project the phantom's shapes in closed form instead of its pixels"),
      bind_option("photons", simulation.photons, as_positive("COUNT"),
                  "Poisson noise, from this many photons sent along each ray"),
      bind_option("seed", simulation.seed, as_count(0, Index{1} << 53),
                  "For the noise and the random phantoms (0)"),
  };
}

ScanGeometry stated_geometry(const ScanOptions& options) {
  return {.beam = options.beam.value_or(Beam::parallel),
          .convention = options.convention.value_or(Convention::astra),
          .angles = {},
          .center = options.center,
          .size = options.size,
          .pixel_size = options.pixel_size,
          .detector_spacing = options.detector_spacing,
          .source_origin = options.source_origin,
          .source_detector = options.source_detector,
          .length_unit = {}};
}

void require_simulation_memory(const SimulationOptions& simulation) {
  const Geometry geometry = simulation_geometry(simulation);
  constexpr Index bytes_per_value =
      3 * sizeof(float);  // The projector and the writers hold copies.
  const Index values_per_slice =
      geometry.grid.rows * geometry.grid.cols + geometry.views() * geometry.bins;
  require_memory(element_count({geometry.slices, values_per_slice, bytes_per_value}),
                 "a simulation of this --size, --slices and --bins");
}

}  // namespace ctrecon
