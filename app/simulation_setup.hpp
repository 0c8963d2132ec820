#pragma once

#include "ctrecon/app/options/option.hpp"
#include "ctrecon/io/scan_file.hpp"
#include "ctrecon/phantoms/simulation.hpp"

namespace ctrecon {

/// The flags that `simulate` and `study ct` share.
Options simulation_options(SimulationOptions& simulation);

/// What the geometry flags say, without angles.
ScanGeometry stated_geometry(const ScanOptions& options);

/// Throws InputError if the image and the sinogram would not fit in memory.
void require_simulation_memory(const SimulationOptions& simulation);

}  // namespace ctrecon
