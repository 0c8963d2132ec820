#include "ctrecon/app/simulate_request.hpp"

#include <algorithm>

#include "ctrecon/app/options/reconstruct_options.hpp"
#include "ctrecon/app/options/scan_options.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/scan/angles.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/catalogue.hpp"

namespace ctrecon {

Options simulate_request_options(SimulateRequest& request) {
  SimulationOptions& simulation = request.simulation;
  const auto phantoms = as_name(phantom_names());
  Options options{
      bind_option("phantom", request.phantom, phantoms, "The object: " + phantoms.rule),
      bind_option("angles", request.scan.angles, as_text("START:STOP:COUNT|FILE"),
                  "The views, with both ends included (0:179:180)"),
      angle_unit_option(request.scan),
      bind_option("slices", request.slices, as_count(1, limits::extent),
                  "Spread over the phantom's height (1; the size for a solid one, or where rays "
                  "cross slices)"),
      bind_option("projector", simulation.projector, as_projector(), "The kernel (linear)"),
      bind_option("noise", simulation.noise, as_non_negative("LEVEL"),
                  "Gaussian noise, as a share of the sinogram's largest value (0)")};
  add_options(options, simulation_options(simulation));
  add_options(options, geometry_options(request.scan));
  Troubles& troubles = simulation.troubles;
  add_group(options, "Troubles (shares are of the sinogram's largest value)",
            {
                bind_option("jitter", troubles.jitter, as_non_negative("PIXELS"),
                            "Shift each view at random, with this deviation"),
                bind_option("axis-rotation", troubles.axis_rotation, as_number("DEGREES"),
                            "Turn the frames: at 90 the axis is horizontal"),
                bind_option("axis-drift", troubles.axis_drift, as_number("COLUMNS"),
                            "Move the axis by this from each row to the next"),
                bind_option("offset", troubles.offset, as_number("SHARE"), "What air reads"),
                bind_option("flicker", troubles.flicker, as_non_negative("SHARE"),
                            "The deviation of that from view to view"),
                bind_option("bad-views", troubles.bad_views, as_count(0),
                            "Make this many dark, blank or half shadowed"),
            });
  std::ranges::find(options, "size", &Option::name)->help =
      "Pixels along each side of the phantom (128)";
  return options;
}

SimulationOptions resolve_simulation(const SimulateRequest& request, std::vector<double> angles,
                                     std::vector<std::string>& warnings) {
  const ScanOptions& scan = request.scan;
  SimulationOptions options = request.simulation;
  options.geometry = stated_geometry(scan);
  if (!options.geometry.vectors.empty() && angles.empty() && scan.angles.empty()) return options;
  options.geometry.angles =
      angles.empty()
          ? read_angles(scan.angles.empty() ? "0:179:180" : scan.angles, scan.angle_unit, &warnings)
          : to_radians({.values = std::move(angles), .source = "the array"}, scan.angle_unit,
                       warnings);
  return options;
}

Simulation simulate_phantom(const SimulateRequest& request, SimulationOptions options) {
  const Phantom phantom = make_phantom(request.phantom, options.seed);
  options.slices = request.slices.value_or(usual_slices(options, is_solid(phantom)));
  require_simulation_memory(options);
  return simulate(phantom, options);
}

Simulation simulate_image(const SimulateRequest& request, Image image, SimulationOptions options) {
  if (request.slices) throw InputError("--slices is for a --phantom; an --image has its own");
  if (image.spacing && !options.geometry.pixel_size) {
    if (options.geometry.crosses_slices() && !options.geometry.slice_spacing)
      options.geometry.slice_spacing = image.spacing->slice;
    options.geometry.pixel_size = image.spacing->pixel;
    options.geometry.length_unit = image.spacing->unit;
  }
  options.slices = image.values.extent(0);
  options.geometry.size =
      options.geometry.size.value_or(std::max(image.values.extent(1), image.values.extent(2)));
  require_simulation_memory(options);
  return simulate(std::move(image.values), options);
}

}  // namespace ctrecon
