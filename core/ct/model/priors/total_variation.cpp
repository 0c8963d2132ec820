// tau |Dx - g|_1: the image is made of flat parts, but for the steps g of walls that run along its
// outline. Where g is 0, it is the fused form of GroupL1Norm or L1Norm after Gradient.

#include <algorithm>

#include "ctrecon/core/ct/model/prior.hpp"
#include "ctrecon/core/ct/model/priors/differences.hpp"
#include "ctrecon/core/ct/model/walls.hpp"

namespace ctrecon {
namespace {

/// The Moreau envelope of tau |.|, which is Huber's function.
struct HuberProfile {
  HuberProfile(double weight, double smoothing)
      : tau(static_cast<float>(weight)),
        half_smoothing(static_cast<float>(smoothing / 2)),
        inverse_smoothing(static_cast<float>(std::min(1 / smoothing, 1e30))) {}

  [[gnu::always_inline]] ValueAndSlope at(float length) const {
    const float slope = clamped(length * inverse_smoothing, 0, tau);
    return {slope * (length - half_smoothing * slope), slope};
  }

  float tau, half_smoothing, inverse_smoothing;
};

class TotalVariation final : public Penalty, DualForm<float> {
 public:
  explicit TotalVariation(const PriorContext& context)
      : Penalty(context),
        scan_(context.scan),
        tau_(context.parameters.tau),
        strength_(context.parameters.strength),
        wall_steps_(scan_.has_outline() ? 1 + 2 * element_count(scan_.geometry.image_shape()) : 0),
        differences_(context.scan.geometry.image_shape(), context.parameters.slice_weight,
                     context.parameters.numerator,
                     wall_steps_.empty() ? nullptr : &wall_steps_[1]) {}

  double adapt(const Review& review) override {
    if (wall_steps_.empty()) return Penalty::adapt(review);
    const Index slices = scan_.geometry.slices;
    wall_charge_ =
        tau_ * parallel_sum(Blocks(slices, differences_.size() / slices), [&](IndexRange some) {
          double sum = 0;
          for (Index slice = some.first; slice < some.last; ++slice) {
            if (const auto& outline = scan_.outlines[slice])
              sum += expect_wall(slice, *outline, review);
          }
          return sum;
        });
    return Penalty::adapt(review);
  }

  void exchange_state(StateArchive& archive) override {
    if (wall_steps_.empty()) return;
    archive.array("walls.steps", wall_steps_);
    archive.value("walls.charge", wall_charge_);
  }

  bool has_kinks() const override { return true; }
  double curvature() const override { return 8 + across_slices(); }
  Index cache_size(Index size) const override { return differences_.is_isotropic() ? size : 0; }
  const DualForm<float>* dual_form() const override { return this; }

  Stiffness stiffness(double smoothing) const override {
    return {.constant = across_slices() / smoothing, .per_laplacian = 1 / smoothing};
  }

  double value(std::span<const float> image, double smoothing,
               std::span<float> cache) const override {
    return wall_charge_ + differences_.value(image.data(), huber(smoothing),
                                             cache.empty() ? nullptr : cache.data());
  }

  void add_slope_part(IndexRange part, std::span<const float> image, double smoothing,
                      std::span<const float> cache, double factor,
                      std::span<float> sum) const override {
    differences_.add_slope(lines_in(part), image.data(), huber(smoothing), cache.data(),
                           static_cast<float>(factor), sum.data());
  }

 private:
  struct SameInEachSlice {
    HuberProfile profile;
    HuberProfile operator()(Index /*slice*/) const { return profile; }
  };

  SameInEachSlice huber(double smoothing) const { return {{tau_, smoothing}}; }

  /// Sets g in one slice, and returns its l1 norm.
  double expect_wall(Index slice, const Outline& outline, const Review& review) {
    const ImageGrid& grid = scan_.geometry.grid;
    const Index pixels = grid.rows * grid.cols;
    const Wall wall = wall_in(review.image.subspan(slice * pixels, pixels), grid, outline,
                              strength_, review.maturity > tuning::formed_maturity);
    // An unsure outline only leads a shell into the wedge, where the ratio then holds and moves it.
    const auto trust =
        static_cast<float>(std::lerp(wall.hollowness * (1 - review.maturity), 1.0, wall.sureness));
    ShortFloat* const along_cols = &wall_steps_[1 + slice * pixels];
    ShortFloat* const along_rows = along_cols + differences_.size();
    double sum = 0;
    for (Index first = 0; first + grid.cols < pixels; first += grid.cols) {
      sum += sum_over_range(
          {0, grid.cols - 1}, [=, w = &wall.image[first], inferred = &wall.inferred[first],
                               below = grid.cols](Index i) {
            const float share = trust * clamped(inferred[i], tuning::measured_wall_share, 1);
            const PerAxis step{share * (w[i + 1] - w[i]), share * (w[i + below] - w[i]), 0};
            along_cols[first + i] = ShortFloat::of(step.cols);
            along_rows[first + i] = ShortFloat::of(step.rows);
            return length_of<false>(step);
          });
    }
    return sum;
  }

  /// The bound of |D|^2 along the slices.
  double across_slices() const { return std::pow(2 * differences_.slice_weight(), 2); }

  Index dual_size(Index size) const override { return differences_.components() * size; }
  double squared_norm(const LinearOperator<float>* /*map*/) const override { return curvature(); }

  // z' is the nearest point to z + step Dx in the ball, or the box, of radius tau.
  void advance_dual(std::span<const float> image, double step, double relaxation,
                    std::span<float> dual) const override {
    const Index size = differences_.size();
    const auto sigma = static_cast<float>(step), share = static_cast<float>(relaxation);
    const auto advance = [&](auto nearest) {
      differences_.for_each_run([&](const RunWithSteps& run, auto is_volume) {
        constexpr bool volume = is_volume();
        for_each_in_range({0, run.count}, [=, x = &image[run.first],
                                           z = &dual[run.first]](Index i) {
          const PerAxis d = run.forward<volume>(x, i);
          const PerAxis old{z[i], z[i + size], volume ? z[i + 2 * size] : 0};
          const PerAxis next = nearest(PerAxis{old.cols + sigma * d.cols, old.rows + sigma * d.rows,
                                               old.slices + sigma * d.slices});
          z[i] = old.cols + share * (next.cols - old.cols);
          z[i + size] = old.rows + share * (next.rows - old.rows);
          if constexpr (volume) z[i + 2 * size] = old.slices + share * (next.slices - old.slices);
        });
      });
    };
    const auto tau = static_cast<float>(tau_);
    if (differences_.is_isotropic()) {
      return advance([tau](const PerAxis& z) {
        const float length = length_of<true>(z), shrink = tau / (length > tau ? length : tau);
        return PerAxis{shrink * z.cols, shrink * z.rows, shrink * z.slices};
      });
    }
    advance([tau](const PerAxis& z) {
      return PerAxis{clamped(z.cols, -tau, tau), clamped(z.rows, -tau, tau),
                     clamped(z.slices, -tau, tau)};
    });
  }

  void add_dual_slope(std::span<const float> dual, std::span<float> sum) const override {
    for_each_part(std::ssize(sum), cols_,
                  [&](IndexRange part) { add_dual_slope_part(part, dual, sum); });
  }

  // z stays 0 where a difference has no far end.
  void add_dual_slope_part(IndexRange part, std::span<const float> dual,
                           std::span<float> sum) const override {
    const Index size = differences_.size();
    differences_.for_each_run(lines_in(part), [&](const RunWithSteps& run, auto is_volume) {
      constexpr bool volume = is_volume();
      const float has_left = run.left != 0 ? 1 : 0, has_above = run.above != 0 ? 1 : 0,
                  has_ahead = run.ahead != 0 ? 1 : 0;
      for_each_in_range({0, run.count}, [=, z = &dual[run.first], out = &sum[run.first]](Index i) {
        const PerAxis ending{has_left * z[i + run.left], has_above * z[i + size + run.above],
                             volume ? has_ahead * z[i + 2 * size + run.ahead] : 0};
        out[i] += run.divergence<volume>(ending, {z[i], z[i + size], volume ? z[i + 2 * size] : 0});
      });
    });
  }

  const ScaledScan& scan_;
  double tau_, strength_;
  std::vector<ShortFloat> wall_steps_;  // 0, then g. Empty if no slice has an outline.
  // tau |g|_1, a constant that keeps the numerator above the reward for the walls' edges.
  double wall_charge_ = 0;
  Differences<RunWithSteps> differences_;
};

}  // namespace

std::unique_ptr<Prior> make_total_variation(const PriorContext& context) {
  return std::make_unique<TotalVariation>(context);
}

}  // namespace ctrecon
