#include "ctrecon/core/ct/fbp.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "ctrecon/core/ct/methods/fbp_weights.hpp"
#include "ctrecon/core/ct/methods/method.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/parallel.hpp"
#include "ctrecon/operators/projection/kernel_choice.hpp"
#include "ctrecon/operators/projection/volume_smear.hpp"
#include "ctrecon/operators/row_filter.hpp"

namespace ctrecon {
namespace {

// The spectrum of the band-limited ramp's samples, cut to `taps` on each side. Sampling |f| itself
// would shift the whole image by a constant.
double sampled_ramp_response(double frequency, Index taps) {
  constexpr double pi = std::numbers::pi;
  const double twice_cos = 2 * std::cos(4 * pi * frequency);
  double cosine = std::cos(2 * pi * frequency);
  double previous = cosine;
  double sum = 0;
  for (Index tap = 1; tap < taps; tap += 2) {
    sum += cosine / static_cast<double>(tap * tap);
    previous = std::exchange(cosine, twice_cos * cosine - previous);
  }
  return 0.25 - 2 * sum / (pi * pi);
}

double spacing_at_axis(const Geometry& geometry) { return geometry.ray_spacing(); }

// A parallel beam is a fan whose source is infinitely far away.
double inverse_source_distance(const Geometry& geometry) {
  return geometry.diverges() ? 1 / geometry.source_origin : 0;
}

// The bins whose filtered values the image needs. The filter's tails reach past the detector, and
// the corners of the image come out right only with them.
IndexRange filtered_bins(const Geometry& geometry) {
  const double radius = geometry.grid.radius();
  const double sine = std::min(radius * inverse_source_distance(geometry), 0.999);
  const double reach = radius / std::sqrt(1 - sine * sine) / spacing_at_axis(geometry);
  const auto bins = static_cast<double>(geometry.bins);
  const auto margin = [&](double needed) {
    return static_cast<Index>(std::clamp(needed, 0.0, 2 * bins)) + kernels::smear_margin + 1;
  };
  return {-margin(reach - geometry.center), geometry.bins + margin(geometry.center + reach - bins)};
}

// Adds the factors that precede the filter: the cosine of the fan angle, and the unit of length.
Array<float> weights_before_filter(const Geometry& geometry) {
  Array<float> weights = fbp_weights(geometry);
  const double spacing = spacing_at_axis(geometry);
  std::vector<float> factors(geometry.bins);
  for (Index bin = 0; bin < geometry.bins; ++bin) {
    const double offset = (static_cast<double>(bin) - geometry.center) * spacing;
    const double tangent = offset * inverse_source_distance(geometry);
    factors[bin] = static_cast<float>(1 / (std::hypot(1.0, tangent) * spacing));
  }
  for (Index view = 0; view < geometry.views(); ++view) {
    for (Index bin = 0; bin < geometry.bins; ++bin) weights(view, bin) *= factors[bin];
  }
  return weights;
}

// Interpolates at each pixel's own position. The projector's adjoint would leave a moire pattern.
void smear_views(const Geometry& geometry, const Array<float>& filtered, Index first_bin,
                 float* image) {
  const ImageGrid& grid = geometry.grid;
  const auto smear = choose_kernels(default_simd()).smear;
  const double to_bins = grid.pixel_size / spacing_at_axis(geometry);
  const double to_depth = grid.pixel_size * inverse_source_distance(geometry);
  parallel_for(Blocks(grid.rows, grid.cols * geometry.views()), [&](IndexRange rows) {
    for (Index view = 0; view < geometry.views(); ++view) {
      const double cos = std::cos(geometry.angles[view]);
      const double sin = std::sin(geometry.angles[view]);
      for (Index row = rows.first; row < rows.last; ++row) {
        const double x = -grid.axis_col();
        const double y = grid.axis_row() - static_cast<double>(row);
        smear(&filtered(view, 0), static_cast<int>(filtered.extent(1)),
              {.center = static_cast<float>(geometry.center - static_cast<double>(first_bin)),
               .across = static_cast<float>((x * cos + y * sin) * to_bins),
               .across_step = static_cast<float>(cos * to_bins),
               .depth = static_cast<float>(1 + (y * cos - x * sin) * to_depth),
               .depth_step = static_cast<float>(-sin * to_depth)},
              static_cast<int>(grid.cols), image + row * grid.cols);
      }
    }
  });
}

// Feldkamp, Davis and Kress (1984). In laminography each view sweeps cos a as much of the spectrum.
Array<float> filter_and_smear_volume(const Geometry& geometry, const Array<float>& sinogram,
                                     const Array<float>& weights, const RowFilter& ramp,
                                     IndexRange bins) {
  const Index rows = geometry.rows();
  const double to_tangent = inverse_source_distance(geometry) / geometry.magnification();
  Array<float> slants({rows, geometry.bins}), filtered({geometry.views(), rows, bins.size()});
  for (Index row = 0; row < rows; ++row) {
    const double up =
        (static_cast<double>(row) - geometry.central_row()) * geometry.row_step() * to_tangent;
    for (Index bin = 0; bin < geometry.bins; ++bin) {
      const double across =
          (static_cast<double>(bin) - geometry.center) * geometry.detector_spacing * to_tangent;
      slants(row, bin) = static_cast<float>(std::cos(geometry.lamino_angle) /
                                            std::sqrt(1 + up * up / (1 + across * across)));
    }
  }
  parallel_for(Blocks(geometry.views() * rows, geometry.bins), [&](IndexRange lines) {
    for (Index line = lines.first; line < lines.last; ++line) {
      const float *of_view = &weights(line / rows, 0), *of_row = &slants(line % rows, 0);
      for (Index bin = 0; bin < geometry.bins; ++bin) {
        filtered[line * bins.size() - bins.first + bin] =
            sinogram[line * geometry.bins + bin] * of_view[bin] * of_row[bin];
      }
    }
  });
  ramp.apply(filtered);
  Geometry widened = geometry;
  widened.bins = bins.size();
  widened.center -= static_cast<double>(bins.first);
  return smear_volume(widened, filtered);
}

Array<float> run_fbp(MethodJob job) {  // NOLINT(performance-unnecessary-value-param)
  Array<float> image;
  job.runner.run_once(
      "fbp", 1, [&] { image = filtered_back_projection(job.scan.geometry, job.scan.sinogram); });
  return image;
}

}  // namespace

const MethodEntry fbp_method{
    .run = run_fbp,
    .usual_iterations = nullptr,
    .footprint =
        [](const Geometry& geometry, const MethodOptions&) {
          const double widening = static_cast<double>(filtered_bins(geometry).size()) /
                                  static_cast<double>(geometry.bins);
          return Footprint{.images = 2,
                           .sinograms = geometry.has_independent_slices() ? 2 : 2 * widening};
        },
    .is_bounded = false};

void require_filter_for(const Geometry& geometry) {
  if (geometry.vectors.empty()) return;
  throw InputError(
      "no filter applies to views that are given as --vectors, so --method fbp cannot be used; "
      "--method cgls is the quickest that can");
}

Array<float> filtered_back_projection(const Geometry& geometry, const Array<float>& sinogram) {
  validate(geometry);
  require_filter_for(geometry);
  if (sinogram.size() != element_count(geometry.sinogram_shape())) {
    throw InputError(fmt::format("the sinogram has the shape {} but the geometry needs {}",
                                 to_string(sinogram.shape()),
                                 to_string(geometry.sinogram_shape())));
  }
  const Array<float> weights = weights_before_filter(geometry);
  const IndexRange bins = filtered_bins(geometry);
  const Index taps = std::max(bins.last, geometry.bins - bins.first);
  const RowFilter ramp(bins.size(), std::max<Index>(2 * taps - bins.size(), 0),
                       [taps](double frequency) { return sampled_ramp_response(frequency, taps); });
  if (!geometry.has_independent_slices())
    return filter_and_smear_volume(geometry, sinogram, weights, ramp, bins);

  Array<float> image(geometry.image_shape());
  Array<float> filtered({geometry.views(), bins.size()});
  for (Index slice = 0; slice < geometry.slices; ++slice) {
    std::ranges::fill(filtered, 0.0F);
    for (Index view = 0; view < geometry.views(); ++view) {
      const float* measured = &sinogram[(view * geometry.slices + slice) * geometry.bins];
      std::transform(measured, measured + geometry.bins, &weights(view, 0),
                     &filtered(view, -bins.first), std::multiplies());
    }
    ramp.apply(filtered);
    smear_views(geometry, filtered, bins.first, &image(slice, 0, 0));
  }
  return image;
}

}  // namespace ctrecon
