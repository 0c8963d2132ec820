// The bounds for a solver that cannot project: their indicator function is moved into g and
// smoothed like the rest, which gives c / (2 gamma) times the squared distance from them.

#include "ctrecon/core/ct/model/prior.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

class BoundPenalty final : public Penalty {
 public:
  explicit BoundPenalty(const ScaledScan& scan)
      : bounds_(scan.bounds), cols_(scan.geometry.grid.cols) {}

  bool has_kinks() const override { return true; }
  double curvature() const override { return tuning::bound_stiffness; }
  Stiffness stiffness(double smoothing) const override { return {curvature() / smoothing}; }

  double value(std::span<const float> image, double smoothing,
               std::span<float> /*cache*/) const override {
    const double squares = sum_over_rows(image, [&](Index /*first*/, auto excess) {
      return sum_over_range({0, cols_}, [=](Index i) { return excess(i) * excess(i); });
    });
    return squares > 0 ? curvature() / (2 * smoothing) * squares : 0;
  }

  void add_slope(std::span<const float> image, double smoothing, std::span<const float> /*cache*/,
                 double factor, std::span<float> sum) const override {
    const auto scale = static_cast<float>(factor * curvature() / smoothing);
    sum_over_rows(image, [&](Index first, auto excess) {
      for_each_in_range({0, cols_},
                        [=, out = &sum[first]](Index i) { out[i] += scale * excess(i); });
      return 0.0;
    });
  }

 private:
  /// Adds up body(a row's first pixel, how far its pixel i lies beyond the bounds).
  template <class Body>
  double sum_over_rows(std::span<const float> image, Body body) const {
    return parallel_sum(Blocks(std::ssize(image) / cols_, cols_), [&](IndexRange lines) {
      double sum = 0;
      for (Index line = lines.first; line < lines.last; ++line) {
        sum += body(line * cols_, [x = &image[line * cols_], row = bounds_.row(line)](Index i) {
          return x[i] - clamped(x[i], row.lower[i], row.upper[i]);
        });
      }
      return sum;
    });
  }

  const PixelBounds& bounds_;
  Index cols_;
};

}  // namespace

std::unique_ptr<Prior> make_bound_penalty(const PriorContext& context) {
  if (context.bounds_as != BoundsAs::penalty) return nullptr;
  return std::make_unique<BoundPenalty>(context.scan);
}

}  // namespace ctrecon
