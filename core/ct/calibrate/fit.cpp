#include "ctrecon/core/ct/calibrate/fit.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

// Neighbouring columns share their noise through the detector's blur. Those two apart hardly do.
constexpr Index residual_lag = 2;

}  // namespace

ResidualSums residual_along(const float* projected, const float* measured, const float* weights,
                            Index bins, double ray_unit) {
  const auto weight = [=](Index bin) { return weights == nullptr ? 1.0 : weights[bin]; };
  const auto residual = [=](Index bin) {
    return std::sqrt(weight(bin)) * ray_unit * (projected[bin] - measured[bin]);
  };
  ResidualSums sums;
  double total = 0;
  for (Index bin = 0; bin < bins; ++bin) {
    sums.weights += weight(bin);
    total += weight(bin) * measured[bin];
  }
  if (sums.weights == 0) return sums;
  for (Index bin = 0; bin < bins; ++bin) {
    const double here = residual(bin),
                 departure = ray_unit * (measured[bin] - total / sums.weights);
    sums.squares += here * here;
    sums.contrast += weight(bin) * departure * departure;
    if (bin >= residual_lag) sums.products += here * residual(bin - residual_lag);
  }
  return sums;
}

ResidualSums& ResidualSums::operator+=(const ResidualSums& other) {
  weights += other.weights;
  squares += other.squares;
  products += other.products;
  contrast += other.contrast;
  return *this;
}

std::vector<ResidualSums> measure_residuals(const ScaledScan& scan, const Array<float>& image,
                                            ProjectorKernel kernel, double ray_unit) {
  const Index bins = scan.geometry.bins;
  Buffer<float> projection(scan.sinogram.size());
  make_projector<float>(scan.geometry, kernel)->apply(image, projection);
  std::vector<ResidualSums> sums(scan.sinogram.size() / bins);
  parallel_for(Blocks(std::ssize(sums), bins), [&](IndexRange lines) {
    for (Index line = lines.first; line < lines.last; ++line) {
      const Index first = line * bins;
      sums[line] =
          residual_along(&projection[first], &scan.sinogram[first],
                         scan.weights.empty() ? nullptr : &scan.weights[first], bins, ray_unit);
    }
  });
  return sums;
}

double unexplained_share(const ResidualSums& sums) {
  if (!(sums.weights > 0 && sums.squares > 0)) return 0;
  const double chance = 4 * sums.squares / std::sqrt(sums.weights);
  return std::sqrt(std::max(sums.products - chance, 0.0) / std::max(sums.contrast, sums.squares));
}

double residual_of(const ResidualSums& sums) {
  return sums.weights > 0 ? std::sqrt(sums.squares / sums.weights) : 0;
}

ResidualSums total_of(std::span<const ResidualSums> parts) {
  ResidualSums total;
  for (const ResidualSums& part : parts) total += part;
  return total;
}

}  // namespace ctrecon
