#include "ctrecon/app/simulation_setup.hpp"

#include "ctrecon/app/options/codecs.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/scan/given_geometry.hpp"

namespace ctrecon {

Options simulation_options(SimulationOptions& simulation) {
  return {
      bind_option("bins", simulation.bins, as_count(1, limits::extent),
                  "Detector columns (enough to see the image's corners)"),
      bind_option("detector-rows", simulation.detector_rows, as_count(1, limits::extent),
                  "Where rays cross slices (enough to see the image's corners)"),
      bind_option("exact", simulation.exact, as_switch(),
                  "Project the phantom's shapes in closed form instead of its pixels"),
      bind_option("photons", simulation.photons, as_positive("COUNT"),
                  "Poisson noise, from this many photons sent along each ray"),
      bind_option("seed", simulation.seed, as_count(0, Index{1} << 53),
                  "For the noise and the random phantoms (0)"),
  };
}

ScanGeometry stated_geometry(const ScanOptions& options) {
  ScanGeometry geometry;
  std::vector<std::string> none;
  override_geometry(geometry, options, none);
  if (!options.beam && !geometry.crosses_slices()) geometry.beam = Beam::parallel;
  return geometry;
}

void require_simulation_memory(const SimulationOptions& simulation) {
  const Geometry geometry = simulation_geometry(simulation);
  constexpr Index bytes_per_value =
      3 * sizeof(float);  // The projector and the writers hold copies.
  const Index values =
      element_count(geometry.image_shape()) + element_count(geometry.sinogram_shape());
  require_memory(element_count({values, bytes_per_value}),
                 "a simulation of this --size, --slices and --bins");
}

}  // namespace ctrecon
