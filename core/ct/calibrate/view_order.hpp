#pragma once

#include "ctrecon/core/ct/prepared_scan.hpp"

namespace ctrecon {

/// Whether the views make a far smoother film of the object in this order than in their own.
bool is_smoother_in(std::span<const Index> order, const PreparedScan& scan);

/// An order in which each view is about as like the next as can be. Its direction is arbitrary.
std::vector<Index> smoothest_order(const PreparedScan& scan);

}  // namespace ctrecon
