#include "ctrecon/core/ct/prepare/center_by_mass.hpp"

#include <numeric>

#include "ctrecon/core/ct/prepare/air.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon::preparation {
namespace {

/// The columns that the object ever shades, and the level of the air beside them.
struct Shadow {
  IndexRange bins;
  float air_before = 0;
  float air_after = 0;

  float air(Index bin) const {
    return std::lerp(air_before, air_after,
                     static_cast<float>(bin - bins.first) / static_cast<float>(bins.size()));
  }
};

Shadow shadow_of(const Array<float>& sinogram) {
  const Index bins = sinogram.extent(1);
  const Index band = 1 + bins / 64;
  const Array<float> smooth = smooth_rows(sinogram, band);
  const auto air_in = [&](IndexRange range) { return median(band_levels(sinogram, range)); };
  const auto threshold_from = [&](Index bin) {
    const std::vector<float> air = column_of(smooth, bin);
    return median(air) + 0.01F * levels_of(sinogram).range() + 4 * robust_spread(air);
  };
  const auto highest = [&](Index bin) { return std::ranges::max(column_of(smooth, bin)); };
  IndexRange shaded{band, bins - band};
  for (const float limit = threshold_from(band / 2);
       shaded.size() > 0 && highest(shaded.first + band / 2) <= limit;) {
    ++shaded.first;
  }
  for (const float limit = threshold_from(bins - 1 - band / 2);
       shaded.size() > 0 && highest(shaded.last - 1 - band / 2) <= limit;) {
    --shaded.last;
  }
  return {{shaded.first - band, shaded.last + band},
          air_in({shaded.first - band, shaded.first}),
          air_in({shaded.last, shaded.last + band})};
}

/// Sums of a value, and of it times the position and its square, over one parallel view.
struct Sums {
  double mass = 0;
  double first = 0;
  double second = 0;

  void add(double value, double position) {
    mass += value;
    first += value * position;
    second += value * position * position;
  }
};

/// Positions are columns from the assumed centre.
struct ViewSums {
  double angle = 0;
  Sums linear;   ///< Of the line integrals.
  Sums squared;  ///< Of their squares.
};

/// Of the parallel views that the scan holds whole.
std::vector<ViewSums> sum_views(const Array<float>& sinogram, const Geometry& geometry,
                                const Shadow& shadow, double center) {
  constexpr Index enough_views = 200;
  const ViewLookup lookup(geometry);
  std::vector<double> fan_angles(geometry.bins);
  std::vector<double> cosines(geometry.bins);
  for (Index bin = 0; bin < geometry.bins; ++bin) {
    fan_angles[bin] = lookup.fan_angle(static_cast<double>(bin) - center);
    cosines[bin] = std::cos(fan_angles[bin]);
  }
  std::vector<ViewSums> views;
  for (const Index view : spread_over(all_of({0, geometry.views()}), enough_views)) {
    ViewSums sums{geometry.angles[view], {}, {}};
    Index bin = shadow.bins.first;
    for (; bin < shadow.bins.last; ++bin) {
      const auto mix =
          geometry.diverges() ? lookup.find(sums.angle + fan_angles[bin]) : ViewMix{view, view, 0};
      if (!mix) break;
      // A fan's ray passes the axis at cos times its column, and stands for cos^3 of a column.
      const double position = (static_cast<double>(bin) - center) * cosines[bin];
      const double width = cosines[bin] * cosines[bin] * cosines[bin];
      const double value = mix->value(sinogram, bin) - shadow.air(bin);
      sums.linear.add(value * width, position);
      sums.squared.add(value * value * width, position);
    }
    if (bin == shadow.bins.last && sums.linear.mass > 0) views.push_back(sums);
  }
  return views;
}

/// The h, from 0 to `most`, with which p + h p^2 keeps the views' mass most nearly constant: a
/// rough cure for beam hardening and scatter.
double hardening_of(const std::vector<ViewSums>& views, double most) {
  double mean = 0;
  for (const ViewSums& view : views) mean += view.squared.mass / static_cast<double>(views.size());
  double covariance = 0;
  // Keeps h near 0 where the views are too alike to tell.
  double variance = static_cast<double>(views.size()) * std::pow(0.01 * mean, 2);
  for (const ViewSums& view : views) {
    covariance += (view.squared.mass - mean) * view.linear.mass;
    variance += std::pow(view.squared.mass - mean, 2);
  }
  return std::clamp(-covariance / variance, 0.0, most);
}

struct Moments {
  std::vector<double> angles;
  std::vector<double> centers;
  std::vector<float> masses;
  std::vector<float> widths;
};

Moments moments_of(const std::vector<ViewSums>& views, double hardening) {
  Moments moments;
  for (const auto& [angle, linear, squared] : views) {
    const double mass = linear.mass + hardening * squared.mass;
    const double center = (linear.first + hardening * squared.first) / mass;
    const double variance = (linear.second + hardening * squared.second) / mass - center * center;
    moments.angles.push_back(angle);
    moments.centers.push_back(center);
    moments.masses.push_back(static_cast<float>(mass));
    moments.widths.push_back(static_cast<float>(std::sqrt(std::abs(variance))));
  }
  return moments;
}

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Takes out of `values` what is a multiple of `direction`, and returns that multiple.
double project_out(const std::vector<double>& direction, std::vector<double>& values) {
  const double multiple = dot(direction, values) / dot(direction, direction);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] -= multiple * direction[i];
  return multiple;
}

/// The constant of the least-squares fit, by Gram-Schmidt.
CenterEstimate fit_swing(const Moments& moments) {
  const std::size_t count = moments.angles.size();
  std::vector<double> cosine(count);
  std::vector<double> sine(count);
  for (std::size_t i = 0; i < count; ++i) {
    cosine[i] = std::cos(moments.angles[i]);
    sine[i] = std::sin(moments.angles[i]);
  }
  project_out(cosine, sine);
  std::vector<double> constant(count, 1);
  std::vector<double> residual = moments.centers;
  for (auto* values : {&constant, &residual}) {
    project_out(cosine, *values);
    project_out(sine, *values);
  }
  const double offset = project_out(constant, residual);

  // Beam hardening and scatter bend the curve smoothly, which the residual hardly shows and more
  // views do not average out. They also keep the mass from being constant, which does show.
  const auto views = static_cast<double>(count);
  const double scatter = dot(residual, residual) / (views - 3);
  const double inconsistency = robust_spread(moments.masses) / median(moments.masses);
  const double bend = median(moments.widths) * (0.25 * inconsistency + 0.0005);
  const double variance = scatter / std::min(views, 16.0) + bend * bend;
  return {offset, std::sqrt(variance * views / dot(constant, constant))};
}

}  // namespace

std::optional<CenterEstimate> center_by_mass(const Array<float>& sinogram,
                                             const Geometry& geometry) {
  constexpr std::size_t fewest_views = 6;
  if (judge_ends(sinogram).shadow > 0) return std::nullopt;
  const Shadow shadow = shadow_of(sinogram);
  const double most_hardening = 1 / levels_of(sinogram).range();
  CenterEstimate estimate{geometry.center};
  // Sorting a fan's rays into parallel views needs the centre itself.
  for (int round = 0; round < (geometry.diverges() ? 3 : 1); ++round) {
    const std::vector<ViewSums> views = sum_views(sinogram, geometry, shadow, estimate.column);
    if (views.size() < fewest_views) return std::nullopt;
    const CenterEstimate fit = fit_swing(moments_of(views, hardening_of(views, most_hardening)));
    estimate = {estimate.column + fit.column, fit.uncertainty};
    const bool on_detector =
        estimate.column > 0 && estimate.column < static_cast<double>(geometry.bins - 1);
    if (!on_detector || !std::isfinite(estimate.uncertainty)) return std::nullopt;
  }
  return estimate;
}

}  // namespace ctrecon::preparation
