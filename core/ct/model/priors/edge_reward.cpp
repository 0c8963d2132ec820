// The denominator 1 + sum psi(|G D x|) / d: edges are few, but they are there.
//
// psi is convex: its slope is 0 for small gradients, rises as a squared norm's does, and stays at 1
// from the typical edge on. So noise earns nothing, and no edge earns more than TV charges for it,
// which is what lets a plain norm grow spikes.

#include <algorithm>

#include "ctrecon/core/ct/model/prior.hpp"
#include "ctrecon/core/ct/model/priors/differences.hpp"

namespace ctrecon {
namespace {

/// psi, whose slope reaches 1 at a gradient of 1 / gain.
struct RewardProfile {
  [[gnu::always_inline]] ValueAndSlope at(float length) const {
    const float beyond = length - start;
    const float slope = clamped(beyond * inverse_rise, 0, 1);
    return {slope * (beyond - slope * half_rise), slope};
  }

  static RewardProfile with_gain(double gain) {
    if (gain == 0) return {};
    const double rise = (1 - tuning::reward_dead_zone) / gain;
    return {static_cast<float>(tuning::reward_dead_zone / gain), static_cast<float>(rise / 2),
            static_cast<float>(1 / rise)};
  }

  float start = 0, half_rise = 0, inverse_rise = 0;
};

class EdgeReward final : public Prior, RowwiseFunction {
 public:
  explicit EdgeReward(const PriorContext& context)
      : RowwiseFunction(context),
        parameters_(context.parameters),
        shape_(context.scan.geometry.image_shape()),
        differences_(shape_, parameters_.slice_weight, parameters_.numerator),
        workspace_(*context.workspace),
        profiles_(shape_[0]) {}

  void add_terms(TermProblem<float>& problem) const override {
    problem.denominator.push_back(borrowed_term<float>(nullptr, *this));
  }

  double adapt(const Review& review) override {
    // Without blur the faint edges cannot be told from noise by their extent, only by being exact
    // steps, so there the reward reaches further down.
    const double unblurred = std::max(1 - parameters_.edge_scale, 0.0);
    const double reach = parameters_.strength * review.maturity * tuning::reward_reach *
                         (1 + tuning::unblurred_extra_reach * unblurred);
    workspace_.blur.apply(review.image, workspace_.blurred);
    const Index depth = parameters_.is_solid ? shape_[0] : 1;
    parallel_tasks(shape_[0] / depth, [&](Index part) {
      std::fill_n(
          &profiles_[part * depth], depth,
          RewardProfile::with_gain(reach / typical_edge(review.image, part * depth, depth)));
    });
    // This d makes F f' equal tau psi', so that the reward's balance with TV is free of the misfit.
    const double reward = differences_.value(workspace_.blurred.data(), profile_of(), nullptr);
    const double numerator = review.misfit + review.penalty;
    divisor_ = std::max(numerator / parameters_.tau - reward, 1e-3 * reward + 1e-9);
    return 0;
  }

  void exchange_state(StateArchive& archive) override {
    archive.array("reward.profiles", profiles_);
    archive.value("reward.divisor", divisor_);
  }

 private:
  struct ProfileOf {
    const RewardProfile* profiles;
    RewardProfile operator()(Index slice) const { return profiles[slice]; }
  };

  ProfileOf profile_of() const { return {profiles_.data()}; }

  /// |GDx|^2 / |Dx|_1 in `depth` slices: the gradient at which the paper's ratio neither charges
  /// nor rewards. In a stack each slice has its own, so that no slab depends on its extent.
  double typical_edge(std::span<const float> image, Index slice, Index depth) const {
    const Differences<> part({depth, shape_[1], shape_[2]}, parameters_.slice_weight,
                             Numerator::isotropic);
    const auto sum_of_lengths = [&](const float* volume, auto transform) {
      return part.sum_over_runs([&](const PixelRun& run, auto is_volume) {
        constexpr bool is_deep = is_volume();
        return sum_over_range({0, run.count},
                              [=, x = volume + slice * shape_[1] * shape_[2] + run.first](Index i) {
                                return transform(length_of<is_deep>(run.forward<is_deep>(x, i)));
                              });
      });
    };
    const double variation = sum_of_lengths(image.data(), [](float length) { return length; });
    const double energy =
        sum_of_lengths(workspace_.blurred.data(), [](float length) { return length * length; });
    return std::max(energy / (variation + 1e-12), parameters_.least_edge_height) + 1e-6;
  }

  double curvature() const override { return 0; }
  Index cache_size(Index size) const override { return size; }

  // With the image mirrored at its faces G and D commute, so the blur runs on the image. The cache
  // ends up holding the gradient of sum psi.
  double value(std::span<const float> image, double /*smoothing*/,
               std::span<float> cache) const override {
    const float* blurred = workspace_.blurred.data();
    workspace_.blur.apply(image, workspace_.blurred);
    const double reward =
        differences_.value(blurred, profile_of(), cache.empty() ? nullptr : cache.data());
    if (!cache.empty()) {
      parallel_for(differences_.blocks(), [&](IndexRange lines) {
        differences_.add_slope<true>(lines, blurred, profile_of(), cache.data(), 1,
                                     workspace_.spare.data());
      });
      workspace_.blur.apply(workspace_.spare, cache);
    }
    return 1 + reward / divisor_;
  }

  void add_slope_part(IndexRange part, std::span<const float> /*image*/, double /*smoothing*/,
                      std::span<const float> cache, double factor,
                      std::span<float> sum) const override {
    for_each_in_range(part, [=, scale = static_cast<float>(factor / divisor_)](Index i) {
      sum[i] += scale * cache[i];
    });
  }

  const ModelParameters& parameters_;
  Shape shape_;
  Differences<> differences_;
  EdgeWorkspace& workspace_;
  std::vector<RewardProfile> profiles_;
  double divisor_ = 1;  // d
};

}  // namespace

std::unique_ptr<Prior> make_edge_reward(const PriorContext& context) {
  if (!context.parameters.rewards_edges()) return nullptr;
  return std::make_unique<EdgeReward>(context);
}

}  // namespace ctrecon
