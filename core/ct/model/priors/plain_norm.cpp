// The paper's denominator, |G D x|_p.

#include <algorithm>

#include "ctrecon/core/ct/model/prior.hpp"
#include "ctrecon/core/fractional/denominators.hpp"
#include "ctrecon/operators/blurred_gradient.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

/// A term that does not depend on the image.
struct ConstantTerm final : TermFunction<float> {
  double curvature() const override { return 0; }
  double value(std::span<const float>, double, std::span<float>) const override { return constant; }
  void add_slope(std::span<const float>, double, std::span<const float>, double,
                 std::span<float>) const override {}

  double constant = 0;
};

class PlainNorm final : public Prior {
 public:
  PlainNorm(const Shape& shape, const ModelParameters& parameters)
      : strength_(parameters.strength),
        edges_(Gradient<float>(shape, parameters.slice_weight > 0, parameters.slice_weight),
               edge_blur(shape, parameters)),
        norm_(*parameters.plain_norm),
        field_(edges_.output_size()) {
    padding_.constant = 1;
  }

  void add_terms(TermProblem<float>& problem) const override {
    problem.numerator.push_back(borrowed_term(nullptr, excuse_));
    problem.denominator = {convex_term(&edges_, norm_), borrowed_term(nullptr, padding_)};
  }

  double adapt(const Review& review) override {
    // A misfit that no image can remove would raise the ratio, and with it the reward for spikes.
    excuse_.constant = -std::max(review.misfit - tuning::excusable_misfit * review.penalty, 0.0);
    // A constant beside the norm scales its pull down to this share.
    const double share = std::max(strength_ * review.maturity, 1e-6);
    edges_.apply(review.image, field_);
    padding_.constant = std::max(norm_.value(field_), 1e-3) * (1 / share - 1);
    return excuse_.constant;
  }

  void exchange_state(StateArchive& archive) override {
    archive.value("norm.excuse", excuse_.constant);
    archive.value("norm.padding", padding_.constant);
  }

 private:
  double strength_;
  BlurredGradient<float> edges_;
  PNorm<float> norm_;
  ConstantTerm excuse_, padding_;
  Buffer<float> field_;
};

}  // namespace

std::unique_ptr<Prior> make_plain_norm(const PriorContext& context) {
  if (!context.parameters.plain_norm || context.parameters.strength == 0) return nullptr;
  return std::make_unique<PlainNorm>(context.scan.geometry.image_shape(), context.parameters);
}

}  // namespace ctrecon
