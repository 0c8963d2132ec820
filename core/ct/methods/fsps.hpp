#pragma once

#include "ctrecon/core/ct/methods/schedule.hpp"

namespace ctrecon {

/// The first leg of the default method's usual schedule from zero, without its repeats.
Leg exploring_leg(const Geometry& geometry, const ModelParameters& model);

}  // namespace ctrecon
