#include "ctrecon/core/ct/model/depth_profile.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/tuning.hpp"

namespace ctrecon {
namespace {

/// The share of the profiles' slopes around one depth that the median slope explains.
double agreement_at(const std::vector<DepthProfile>& profiles, float depth) {
  constexpr auto step = DepthProfile::step;
  std::vector<float> slopes(profiles.size());
  double all = 1e-9, explained = 0;
  for (const float place : {depth - step, depth, depth + step}) {
    for (std::size_t i = 0; i < profiles.size(); ++i)
      slopes[i] = profiles[i].at(place) - profiles[i].at(place - step);
    const float usual = preparation::median(slopes);
    for (const float slope : slopes) {
      all += std::abs(slope);
      explained += std::abs(slope) - std::abs(slope - usual);
    }
  }
  return explained / all;
}

}  // namespace

DepthProfile DepthProfile::blurred(double deviation) const {
  const double width = deviation / step;
  const Index radius = std::lround(3 * width) + 1, count = std::ssize(values);
  DepthProfile result{first - static_cast<float>(radius) * step,
                      std::vector<float>(count + 2 * radius)};
  float total = 0;
  for (Index shift = -radius; shift <= radius; ++shift) {
    const auto weight =
        static_cast<float>(std::exp(-0.5 * std::pow(static_cast<double>(shift) / width, 2)));
    total += weight;
    for (Index i = 0; i < count + 2 * radius; ++i)
      result.values[i] += weight * values[std::clamp<Index>(i - radius + shift, 0, count - 1)];
  }
  for (float& value : result.values) value /= total;
  return result;
}

DepthProfile median_profile(const std::vector<DepthProfile>& profiles) {
  DepthProfile median = profiles.front();
  std::vector<float> values(profiles.size());
  for (std::size_t place = 0; place < median.values.size(); ++place) {
    for (std::size_t i = 0; i < profiles.size(); ++i) values[i] = profiles[i].values[place];
    median.values[place] = preparation::median(values);
  }
  return median;
}

DepthProfile common_profile(const std::vector<DepthProfile>& profiles) {
  std::vector<DepthProfile> smooth;
  smooth.reserve(profiles.size());
  for (const DepthProfile& profile : profiles)
    smooth.push_back(profile.blurred(tuning::wall_slack));
  const DepthProfile median = median_profile(profiles);
  DepthProfile common{median.first, {0}};
  for (std::size_t place = 1; place < median.values.size(); ++place) {
    const double agreement = agreement_at(smooth, median.depth_of(place));
    const double share = std::clamp((agreement - tuning::wall_from -
                                     tuning::deep_wall_toll * static_cast<double>(place) /
                                         static_cast<double>(median.values.size())) /
                                        (tuning::wall_at - tuning::wall_from),
                                    0.0, 1.0);
    common.values.push_back(common.values.back() +
                            static_cast<float>(share) *
                                (median.values[place] - median.values[place - 1]));
  }
  return common;
}

}  // namespace ctrecon
