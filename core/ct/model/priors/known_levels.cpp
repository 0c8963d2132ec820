// V for known materials: a hump between each two neighbouring values, air among them.

#include <algorithm>

#include "ctrecon/core/ct/model/priors/level_table.hpp"

namespace ctrecon {
namespace {

class KnownLevels final : public LevelPenalty {
 public:
  explicit KnownLevels(const PriorContext& context) : LevelPenalty(context) {}

  double adapt(const Review& review) override {
    const std::vector<double>& materials = parameters_.materials;
    const double weight = parameters_.strength * review.maturity * tuning::known_level_weight;
    LevelTable table{.spacing = static_cast<float>(materials.back() / (LevelTable::nodes - 1))};
    LevelTable::PerNode slopes;
    for (int node = 0; node <= LevelTable::nodes; ++node) {
      const double value = std::min<double>(node * table.spacing, materials.back());
      const auto above = std::ranges::lower_bound(materials, value);
      const double below = above == materials.begin() ? 0 : above[-1];
      const double share = (value - below) / (*above - below);
      // The bounds hold the outer levels. At the inner ones the slope must pass through 0.
      const double from_level = std::min(above == materials.begin() ? 1 : share,
                                         above + 1 == materials.end() ? 1 : 1 - share);
      slopes[node] = static_cast<float>(weight * (1 - 2 * share) *
                                        std::min(from_level / tuning::known_level_rounding, 1.0));
    }
    table.set_slopes(slopes);
    std::ranges::fill(tables_, table);
    return Penalty::adapt(review);
  }
};

}  // namespace

std::unique_ptr<Prior> make_known_levels(const PriorContext& context) {
  if (!context.parameters.rewards_edges() || context.parameters.materials.empty()) return nullptr;
  return std::make_unique<KnownLevels>(context);
}

}  // namespace ctrecon
