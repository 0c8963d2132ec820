#pragma once

#include "ctrecon/core/ct/calibrate/scan_character.hpp"
#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {

/// What tau depends on, besides the object.
struct Sampling {
  const Geometry& geometry;
  RayNoise noise;
};

/// How many slices from all over a stack its signs and materials are read from; 0 if none are.
Index spread_slice_count(const Geometry& stack, const MethodOptions& options);

/// Those for a stack, from one slice; but its signs and materials from slices `spread` all over it.
Choice choose_settings(const PreparedScan& slice, const PreparedScan& spread,
                       const MethodOptions& options, const ImagePriors& priors,
                       const ProgressCallback& progress);

/// The settings for a scan that is sampled as `full` is, with the object read off a binned copy.
Choice choose_settings(const PreparedScan& copy, const Sampling& full, const MethodOptions& options,
                       const ImagePriors& priors, const ProgressCallback& progress);

}  // namespace ctrecon
