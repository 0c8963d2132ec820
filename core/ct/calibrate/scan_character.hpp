#pragma once

#include "ctrecon/core/ct/method_options.hpp"
#include "ctrecon/core/ct/prepared_scan.hpp"

// The statistics of a scan and of its first image from which the settings follow.
namespace ctrecon {

/// Deviations of a ray, from differences along the detector, in the sinogram's unit.
struct RayNoise {
  /// In the object's shadow. It includes detail too fine for the pixels, which acts as noise does.
  double roughness = 0;
  /// Where the sinogram is smoothest: noise alone.
  double floor = 0;
};

RayNoise measure_ray_noise(const PreparedScan& scan);

/// The typical attenuation per unit of length: that of the uniform disc whose projections have the
/// same sum and sum of squares. 0 for an empty scan.
double typical_attenuation(const PreparedScan& scan);

/// Non-negative, unless the scan clearly has negative values; non-positive if it has only those.
Bounds bounds_shown_by(const PreparedScan& scan);

/// Both work within each slice of a (slice, row, col) image.
Array<float> blurred_copy(const Array<float>& image, double deviation);
Array<float> gradient_lengths(const Array<float>& image);

struct ImageCharacter {
  /// |Dx|^2 over the same under a blur of one pixel: 3.5 for exact steps, more for thin walls.
  double sharpness = 0;
  /// The object's median gradient over its mean: near 0 if it is made of flat parts, near 0.9 if it
  /// varies everywhere.
  double unevenness = 0;
  /// How much |Kx|^2 grows when a blur wide enough to hide the noise is halved: 2 for edges, 1 for
  /// a smooth object.
  double edginess = 0;
  /// The mean gradient in the object, under a blur of one pixel.
  double detail = 0;
  /// |Kx|^2 / |Dx|_1, with K blurred over `usual_edge_scale`.
  double edge_height = 0;
};

/// `image` is (slice, row, col), with values near 1.
ImageCharacter measure_image(const Array<float>& image);

/// The share of the image's variation that lies in steps with another step of the same sign next to
/// them: near 0 if every edge runs between two pixels.
double partial_step_share(const Array<float>& image);

}  // namespace ctrecon
