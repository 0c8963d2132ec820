#include "ctrecon/core/ct/model/depth_profile.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/tuning.hpp"

namespace ctrecon {
namespace {

/// The sizes of the profiles' slopes at one depth, summed, and how much of that their median
/// explains.
struct Agreement {
  double all = 0, explained = 0;
};

Agreement agreement_at(const std::vector<DepthProfile>& profiles, float depth) {
  std::vector<float> slopes(profiles.size());
  for (std::size_t i = 0; i < profiles.size(); ++i)
    slopes[i] = profiles[i].at(depth) - profiles[i].at(depth - DepthProfile::step);
  const float usual = preparation::median(slopes);
  Agreement sums;
  for (const float slope : slopes) {
    sums.all += std::abs(slope);
    sums.explained += std::abs(slope) - std::abs(slope - usual);
  }
  return sums;
}

}  // namespace

DepthProfile DepthProfile::blurred(double deviation) const {
  const double width = deviation / step;
  const Index radius = std::lround(3 * width) + 1, count = std::ssize(values);
  DepthProfile result{first - static_cast<float>(radius) * step,
                      std::vector<float>(count + 2 * radius)};
  std::vector<float> padded(2 * radius, values.front());
  padded.insert(padded.end(), values.begin(), values.end());
  padded.resize(count + 4 * radius, values.back());
  float total = 0;
  for (Index shift = -radius; shift <= radius; ++shift) {
    const auto weight =
        static_cast<float>(std::exp(-0.5 * std::pow(static_cast<double>(shift) / width, 2)));
    total += weight;
    for_each_in_range({0, count + 2 * radius},
                      [=, from = &padded[radius + shift], to = result.values.data()](Index i) {
                        to[i] += weight * from[i];
                      });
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
  std::vector<Agreement> sums(median.values.size() + 1);
  parallel_for(Blocks(std::ssize(sums), std::ssize(profiles)), [&](IndexRange places) {
    for (Index place = places.first; place < places.last; ++place)
      sums[place] = agreement_at(smooth, median.depth_of(place));
  });
  DepthProfile common{median.first, {0}};
  for (std::size_t place = 1; place < median.values.size(); ++place) {
    const double agreement =
        (sums[place - 1].explained + sums[place].explained + sums[place + 1].explained) /
        (sums[place - 1].all + sums[place].all + sums[place + 1].all + 1e-9);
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
