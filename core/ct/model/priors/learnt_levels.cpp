// V from the image itself: minus the logarithm of a smoothed histogram of the values in each
// slice, or in a solid volume.
//
// The data fix the jump across an edge that the rays grazed, so the flat pixels beside such an edge
// have true values, and only those are counted. Flat parts elsewhere may be two materials that the
// wedge has blended.

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/model/priors/differences.hpp"
#include "ctrecon/core/ct/model/priors/level_table.hpp"
#include "ctrecon/operators/vector3.hpp"

namespace ctrecon {
namespace {

constexpr Index histogram_sample = 30000;  // Pixels; enough for a histogram.
constexpr int nodes_per_width = 4;

/// The lowest and the highest of the values and 0.
CTRECON_VECTORISED std::pair<float, float> extent_with_zero(std::span<const float> values) {
  float low = 0, high = 0;
  const Index count = std::ssize(values);
#pragma omp simd reduction(min : low) reduction(max : high)
  for (Index i = 0; i < count; ++i) {
    low = values[i] < low ? values[i] : low;
    high = values[i] > high ? values[i] : high;
  }
  return {low, high};
}

/// The slope of -weight * width * log(density), with the counts smoothed by Student's kernel. Its
/// long tails keep the pull on values far from every level weak.
CTRECON_VECTORISED LevelTable::PerNode slopes_of_density(const LevelTable::PerNode& counts,
                                                         float weight) {
  LevelTable::PerNode density{}, fall{};
  for (int other = 0; other <= LevelTable::nodes; ++other) {
    const float count = counts[other];
    if (count == 0) continue;
    for (int node = 0; node <= LevelTable::nodes; ++node) {
      const float distance = static_cast<float>(node - other) / nodes_per_width;
      const float root = 1 / (1 + distance * distance / 3);
      density[node] += count * root * root;
      fall[node] += count * root * root * root * distance * (4.0F / 3);
    }
  }
  for (int node = 0; node <= LevelTable::nodes; ++node) {
    fall[node] = density[node] > 0 ? weight * fall[node] / density[node] : 0;
  }
  return fall;
}

/// That of the edges which lie deepest in the missing wedge or cone: the rays' mean direction.
PerAxis unmeasured_normal(const Geometry& geometry) {
  const AngularCoverage coverage = angular_coverage(geometry.angles);
  const double middle = coverage.start + coverage.arc / 2;
  Vector3 mean{-std::sin(middle), std::cos(middle), 0};
  if (!geometry.has_level_orbit()) {
    mean = scaled(geometry.central_ray(0), 1e-6);  // Rays that cancel leave no edge unmeasured.
    for (Index view = 0; view < geometry.views(); ++view)
      mean = moved(mean, 1, geometry.central_ray(view));
    mean = normalised(mean);
  }
  return {static_cast<float>(mean[0]), static_cast<float>(-mean[1]), static_cast<float>(mean[2])};
}

class LearntLevels final : public LevelPenalty {
 public:
  explicit LearntLevels(const PriorContext& context)
      : LevelPenalty(context),
        workspace_(*context.workspace),
        depth_(parameters_.is_solid ? std::ssize(tables_) : 1),
        part_({depth_, rows_, cols_}, parameters_.slice_weight, Numerator::isotropic),
        stride_((part_.size() / (histogram_sample * (depth_ > 1 ? 4 : 1))) | 1),
        unmeasured_(unmeasured_normal(context.scan.geometry)) {}

  double adapt(const Review& review) override {
    const double onset = std::pow(review.maturity, review.smoothing > 0 ? tuning::level_delay : 1);
    const double weight = parameters_.strength * onset * tuning::learnt_level_weight;
    if (weight == 0) return Penalty::adapt(review);
    workspace_.blur.apply(review.image, workspace_.blurred);
    share_among_threads(std::ssize(tables_) / depth_, [&](IndexRange parts) {
      const GaussianBlur<float> neighbourhood(
          {depth_, rows_, cols_}, tuning::edge_reach,
          depth_ > 1 ? tuning::edge_reach * parameters_.slice_weight : 0);
      for (Index slice = parts.first * depth_; slice < parts.last * depth_; slice += depth_) {
        const Index first = slice * rows_ * cols_;
        learn(review.image.subspan(first, part_.size()), trust_from(first, neighbourhood), weight,
              tables_[slice]);
        std::fill_n(tables_.begin() + slice + 1, depth_ - 1, tables_[slice]);
      }
    });
    return Penalty::adapt(review);
  }

 private:
  /// How far the value of each sampled pixel can be taken for that of a material. The part begins
  /// at pixel `first`, and its share of the workspace is spoilt.
  std::vector<float> trust_from(Index first, const GaussianBlur<float>& neighbourhood) const {
    const std::span<float> blurred = std::span(workspace_.blurred).subspan(first, part_.size()),
                           edges = std::span(workspace_.spare).subspan(first, part_.size());
    std::vector<float> trust((part_.size() + stride_ - 1) / stride_);
    // Puts measure(gradient, its squared length) of each pixel into `edges`.
    const auto map_gradients = [&](auto measure) {
      part_.for_each_run([&](const PixelRun& run, auto is_volume) {
        constexpr bool is_deep = is_volume();
        for_each_in_range(
            {0, run.count}, [=, x = &blurred[run.first], out = &edges[run.first]](Index i) {
              const PerAxis d = run.forward<is_deep>(x, i);
              out[i] = measure(d, d.cols * d.cols + d.rows * d.rows + d.slices * d.slices + 1e-12F);
            });
      });
    };
    const auto half_trust = static_cast<float>(tuning::flat_gradient * tuning::flat_gradient);
    map_gradients([=](const PerAxis&, float squares) { return 1 / (1 + squares / half_trust); });
    for (Index k = 0; k < std::ssize(trust); ++k) trust[k] = edges[k * stride_];
    map_gradients([normal = unmeasured_](const PerAxis& d, float squares) {
      const PerAxis across{d.rows * normal.slices - d.slices * normal.rows,
                           d.slices * normal.cols - d.cols * normal.slices,
                           d.cols * normal.rows - d.rows * normal.cols};
      const float energy = flushed(across.cols * across.cols + across.rows * across.rows +
                                   across.slices * across.slices);
      return energy * energy / squares;
    });
    neighbourhood.apply(edges, blurred);
    for (Index k = 0; k < std::ssize(trust); ++k) trust[k] *= blurred[k * stride_];
    return trust;
  }

  void learn(std::span<const float> slice, const std::vector<float>& trust, double weight,
             LevelTable& table) const {
    const auto [low, high] = extent_with_zero(slice);
    table.origin = low;
    table.spacing = std::max(static_cast<float>(tuning::level_width) / nodes_per_width,
                             (high - low) / (LevelTable::nodes - 2));
    LevelTable::PerNode counts{};
    for (Index k = 0; k < std::ssize(trust); ++k) {
      const float position = (slice[k * stride_] - low) / table.spacing;
      if (!(position >= 0 && position < LevelTable::nodes)) continue;
      const int node = static_cast<int>(position);
      const float share = position - static_cast<float>(node);
      counts[node] += trust[k] * (1 - share);
      counts[node + 1] += trust[k] * share;
    }
    table.set_slopes(slopes_of_density(counts, static_cast<float>(weight)));
  }

  EdgeWorkspace& workspace_;
  Index depth_;  // The slices that share a V.
  Differences<> part_;
  Index stride_;  // Between sampled pixels.
  PerAxis unmeasured_;
};

}  // namespace

std::unique_ptr<Prior> make_learnt_levels(const PriorContext& context) {
  if (!context.parameters.rewards_edges() || !context.parameters.materials.empty()) return nullptr;
  return std::make_unique<LearntLevels>(context);
}

}  // namespace ctrecon
