// The bounds for a solver that cannot project: their indicator function is moved into g and
// smoothed like the rest, which gives c / (2 gamma) times the squared distance from them.
//
// That alone lets the data push the image past a bound. So the distance is that of x + s, and each
// review moves the shift s to what is left of it: the method of multipliers (Hestenes 1969).

#include "ctrecon/core/ct/model/prior.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

class BoundPenalty final : public Penalty {
 public:
  explicit BoundPenalty(const PriorContext& context)
      : Penalty(context),
        bounds_(context.scan.bounds),
        shift_(context.bounds_as == BoundsAs::penalty
                   ? element_count(context.scan.geometry.image_shape())
                   : 0),
        zeros_(cols_) {}

  bool has_kinks() const override { return true; }
  double curvature() const override { return tuning::bound_stiffness; }
  Stiffness stiffness(double smoothing) const override { return {curvature() / smoothing}; }

  double adapt(const Review& review) override {
    if (shift_.empty()) return Penalty::adapt(review);
    // The multipliers are c / gamma times the shifts. Those of a model that still grows would lag.
    const bool keeps = smoothing_ > 0 && review.maturity == 1;
    const auto scale = static_cast<float>(keeps ? review.smoothing / smoothing_ : 0);
    smoothing_ = review.smoothing;
    sum_over_rows(review.image, [&](Index first, auto excess) {
      for_each_in_range({0, cols_},
                        [=, shift = &shift_[first]](Index i) { shift[i] = scale * excess(i); });
      return 0.0;
    });
    return Penalty::adapt(review);
  }

  void exchange_state(StateArchive& archive) override {
    archive.array("bounds.shift", shift_);
    archive.value("bounds.smoothing", smoothing_);
  }

  double value(std::span<const float> image, double smoothing,
               std::span<float> /*cache*/) const override {
    const double squares = sum_over_rows(image, [&](Index /*first*/, auto excess) {
      return sum_over_range({0, cols_}, [=](Index i) { return excess(i) * excess(i); });
    });
    return squares > 0 ? curvature() / (2 * smoothing) * squares : 0;
  }

  void add_slope_part(IndexRange part, std::span<const float> image, double smoothing,
                      std::span<const float> /*cache*/, double factor,
                      std::span<float> sum) const override {
    const auto scale = static_cast<float>(factor * curvature() / smoothing);
    sum_over_rows(lines_in(part), image, [&](Index first, auto excess) {
      for_each_in_range({0, cols_},
                        [=, out = &sum[first]](Index i) { out[i] += scale * excess(i); });
      return 0.0;
    });
  }

 private:
  /// Adds up body(a row's first pixel, how far its shifted pixel i lies beyond the bounds).
  template <class Body>
  double sum_over_rows(IndexRange lines, std::span<const float> image, Body body) const {
    double sum = 0;
    for (Index line = lines.first; line < lines.last; ++line) {
      const float* shift = shift_.empty() ? zeros_.data() : &shift_[line * cols_];
      sum += body(line * cols_, [=, x = &image[line * cols_], row = bounds_.row(line)](Index i) {
        const float shifted = x[i] + shift[i];
        return shifted - clamped(shifted, row.lower[i], row.upper[i]);
      });
    }
    return sum;
  }

  template <class Body>
  double sum_over_rows(std::span<const float> image, Body body) const {
    return parallel_sum(Blocks(std::ssize(image) / cols_, cols_),
                        [&](IndexRange lines) { return sum_over_rows(lines, image, body); });
  }

  const PixelBounds& bounds_;
  Buffer<float> shift_;  // Empty without multipliers.
  Buffer<float> zeros_;
  double smoothing_ = 0;  // At the last review.
};

}  // namespace

std::unique_ptr<Prior> make_bound_penalty(const PriorContext& context) {
  if (context.bounds_as == BoundsAs::set) return nullptr;
  return std::make_unique<BoundPenalty>(context);
}

}  // namespace ctrecon
