#pragma once

#include <limits>
#include <optional>

#include "ctrecon/operators/projector.hpp"

namespace ctrecon {

enum class Method { fsps, tv, fbp, sirt, cgls, fsps_nls, adaptive_fsps, epsa, pgsa_be };

/// `paper` is the printed model, two-stage algorithm and parameters.
enum class Preset { none, paper };

/// Whether the numerator sums the length of each pixel's gradient, or its components' sizes.
enum class Numerator { isotropic, anisotropic };

/// Limits on the image's values, in attenuation per unit of length.
struct Bounds {
  double lower = 0;
  double upper = std::numeric_limits<double>::infinity();
};

/// How to reconstruct. What is unset is chosen from the scan.
struct MethodOptions {
  Method method = Method::fsps;
  Preset preset = Preset::none;
  ProjectorKernel projector = ProjectorKernel::linear;
  std::optional<double> tau;         ///< The weight of the gradient's l1 norm.
  std::optional<double> edge_scale;  ///< The denominator's blur in pixels; 0 is the paper's model.
  std::optional<Numerator> numerator;
  /// Makes the denominator the plain p-norm, 1 < p < infinity. It is that, with p = 2, at edge
  /// scale 0; otherwise it levels off at strong edges.
  std::optional<double> denominator_norm;
  std::optional<double> ratio_strength;  ///< From 0, which is TV, to 1.
  std::optional<Bounds> bounds;          ///< Unset: non-negative, except for FBP and CGLS.
  std::optional<int> iterations;         ///< The most, in all stages together.
  std::optional<double> max_seconds;  ///< For each slab, with its share of choosing the settings.
  bool disc_support = false;          ///< Fit a cylinder's outline and keep the outside empty.
  int materials = 0;                  ///< The number of uniform materials in air; 0 when unknown.
  bool couple_slices = true;          ///< Regularise across slices too.
  /// Continue the outline and its walls across the wedge. TV does so only if asked, or with a disc.
  std::optional<bool> continue_outline = {};
  /// In pixels: how far edges that no ray ran along are softened at the end.
  std::optional<double> softening = {};
};

/// Throws InputError naming the first option that breaks a rule.
void validate(const MethodOptions& options);

/// Per-pixel inputs. Each is empty, or (slice, row, col) with one slice or all of them.
struct ImagePriors {
  Array<float> start;
  Array<float> support;  ///< The image is 0 where this is 0.
  Array<float> lower;
  Array<float> upper;
};

}  // namespace ctrecon
