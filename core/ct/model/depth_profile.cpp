#include "ctrecon/core/ct/model/depth_profile.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "ctrecon/core/ct/tuning.hpp"

namespace ctrecon {
namespace {

/// Sorts each column, by Batcher's merge exchange (Knuth, algorithm 5.2.2M). Its comparisons do not
/// depend on the values, so all columns go through them together.
CTRECON_VECTORISED void sort_columns(float* values, Index rows, Index cols) {
  const auto top = static_cast<Index>(std::bit_ceil<std::size_t>(rows) / 2);
  for (Index bit = top; bit > 0; bit /= 2) {
    for (Index span = top, wanted = 0, distance = bit;;
         distance = span - bit, span /= 2, wanted = bit) {
      for (Index row = 0; row + distance < rows; ++row) {
        if ((row & bit) != wanted) continue;
        float *const low = values + row * cols, *const high = low + distance * cols;
#pragma omp simd
        for (Index i = 0; i < cols; ++i) {
          const float a = low[i], b = high[i];
          low[i] = a < b ? a : b;
          high[i] = b < a ? a : b;
        }
      }
      if (span == bit) break;
    }
  }
}

/// The sizes of the profiles' slopes at each depth, summed, and how much of that their median
/// explains.
struct Agreement {
  std::vector<double> all, explained;
};

/// At the depths of `like`, and one more.
Agreement agreement_of(const std::vector<DepthProfile>& profiles, const DepthProfile& like) {
  const Index places = std::ssize(like.values) + 1;
  std::vector<DepthProfile> slopes(profiles.size(), {like.first, std::vector<float>(places)});
  parallel_for(Blocks(std::ssize(profiles), 16 * places), [&](IndexRange some) {
    for (Index i = some.first; i < some.last; ++i) {
      const DepthProfile smooth = profiles[i].blurred(tuning::wall_slack);
      const float* own =
          &smooth.values[std::lround((like.first - smooth.first) / DepthProfile::step)];
      std::transform(own, own + places, own - 1, slopes[i].values.begin(), std::minus());
    }
  });
  const DepthProfile usual = median_profile(slopes);
  Agreement sums{std::vector<double>(places), std::vector<double>(places)};
  for (const DepthProfile& own : slopes) {
    for_each_in_range({0, places},
                      [slope = own.values.data(), median = usual.values.data(),
                       all = sums.all.data(), explained = sums.explained.data()](Index i) {
                        all[i] += std::abs(slope[i]);
                        explained[i] += std::abs(slope[i]) - std::abs(slope[i] - median[i]);
                      });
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

DepthProfile DepthProfile::blended(const DepthProfile& wider, float share) const {
  const Index margin = (std::ssize(wider.values) - std::ssize(values)) / 2;
  DepthProfile result{wider.first, std::vector<float>(wider.values.size(), values.back())};
  std::ranges::copy(values, std::fill_n(result.values.begin(), margin, values.front()));
  for_each_in_range({0, std::ssize(wider.values)},
                    [=, own = result.values.data(), other = wider.values.data()](Index i) {
                      own[i] = value_between(own[i], other[i], share);
                    });
  return result;
}

DepthProfile median_profile(const std::vector<DepthProfile>& profiles) {
  DepthProfile median = profiles.front();
  constexpr Index width = 32;
  const Index count = std::ssize(profiles), places = std::ssize(median.values);
  parallel_for(Blocks((places + width - 1) / width, width * count), [&](IndexRange parts) {
    Buffer<float> block(count * width);
    for (Index first = parts.first * width; first < parts.last * width; first += width) {
      const Index size = std::min(width, places - first);
      for (Index i = 0; i < count; ++i)
        std::copy_n(&profiles[i].values[first], size, &block[i * width]);
      sort_columns(block.data(), count, width);
      for (Index i = 0; i < size; ++i)
        median.values[first + i] =
            (block[(count - 1) / 2 * width + i] + block[count / 2 * width + i]) / 2;
    }
  });
  return median;
}

DepthProfile common_profile(const std::vector<DepthProfile>& profiles) {
  const DepthProfile median = median_profile(profiles);
  const auto [all, explained] = agreement_of(profiles, median);
  DepthProfile common{median.first, {0}};
  for (std::size_t place = 1; place < median.values.size(); ++place) {
    const double agreement = (explained[place - 1] + explained[place] + explained[place + 1]) /
                             (all[place - 1] + all[place] + all[place + 1] + 1e-9);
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
