#pragma once

#include <string>
#include <vector>

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

/// What --vectors names: a table as text or as an array, or the numbers themselves.
std::vector<ViewVectors> read_view_vectors(const std::string& given);

/// Those numbers, as `read_view_vectors` takes them.
std::string to_text(std::span<const ViewVectors> vectors);

/// Twelve for each view. Throws InputError if one is not finite.
std::vector<ViewVectors> as_view_vectors(std::span<const double> numbers);
std::vector<double> numbers_in(const ViewVectors& view);

}  // namespace ctrecon
