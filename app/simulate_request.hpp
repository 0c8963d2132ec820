#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ctrecon/app/simulation_setup.hpp"
#include "ctrecon/io/image_file.hpp"

namespace ctrecon {

/// A simulation as a user asks for it, apart from any files.
struct SimulateRequest {
  std::string phantom;
  std::optional<Index> slices;
  ScanOptions scan;
  SimulationOptions simulation;
};

/// Every option of a request, the phantom first, bound to its fields.
Options simulate_request_options(SimulateRequest& request);

/// The request's options with their geometry. `angles`, if there are any, are in the request's
/// unit and stand in for those that it names.
SimulationOptions resolve_simulation(const SimulateRequest& request, std::vector<double> angles,
                                     std::vector<std::string>& warnings);

Simulation simulate_phantom(const SimulateRequest& request, SimulationOptions options);
Simulation simulate_image(const SimulateRequest& request, Image image, SimulationOptions options);

}  // namespace ctrecon
