#pragma once

#include <string>
#include <string_view>

#include "ctrecon/io/report/value.hpp"
#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

/// One aligned "name  value" line for each value that is set.
std::string describe_values(const NamedValues& values);

/// Prints those lines as a note.
void print_description(const NamedValues& values);

/// The beam, the angles, the detector and the image in words, for `describe_values`.
NamedValues describe_geometry(const Geometry& geometry, std::string_view length_unit);

}  // namespace ctrecon
