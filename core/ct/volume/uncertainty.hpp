#pragma once

#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {

/// Solves a scan that has some or all of the views of the one in question.
using RivalSolver =
    std::function<Solution(const PreparedScan&, const Settings&, const ProgressCallback&)>;

/// Throws InputError unless the method has an estimate of its error.
void require_uncertainty_for(const MethodOptions& options);

/// The deviation of each pixel of `image` from the object, by how far short runs with other views
/// and other weights land from it. Empty if one of them was interrupted.
Array<float> estimate_uncertainty(const PreparedScan& scan, const Settings& settings,
                                  const Array<float>& image, const RivalSolver& solve,
                                  const ProgressCallback& progress);

}  // namespace ctrecon
