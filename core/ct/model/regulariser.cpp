#include "ctrecon/core/ct/model/regulariser.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/fractional/denominators.hpp"
#include "ctrecon/core/fractional/sparsity_norms.hpp"
#include "ctrecon/operators/blurred_gradient.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

// More blur across slices would reach further than the slabs of a volume overlap.
constexpr double largest_slice_blur = 0.7;
constexpr double learned_level_weight = 0.18;
constexpr double known_level_weight = 0.3;
constexpr double first_level_width = 0.1, last_level_width = 0.035;

/// Without blur the faint edges cannot be told from noise by their extent, only by being exact
/// steps, so there the reward reaches further down.
double reach_of_reward(double edge_scale) { return 1.4 * (1 + 2 * std::max(1 - edge_scale, 0.0)); }

/// The sum over one slice of `transform`(the squared length of the in-plane vector).
template <class Transform>
double sum_in_plane(const Buffer<float>& field, Index first, Index count, Index stride,
                    Transform transform) {
  return sum_over(count, [=, in = &field[first]](Index i) {
    return transform(in[i] * in[i] + in[i + stride] * in[i + stride]);
  });
}

}  // namespace

Regulariser::Regulariser(const Shape& shape, const ModelParameters& parameters)
    : parameters_(parameters),
      slices_(shape[0]),
      slice_size_(shape[1] * shape[2]),
      gradient_(shape, parameters.across_slices),
      field_(gradient_.output_size()) {
  const Index arrays = gradient_.components();
  const bool isotropic = parameters.numerator == Numerator::isotropic;
  if (isotropic) {
    variation_ = std::make_unique<GroupL1Norm<float>>(parameters.tau, arrays);
  } else {
    variation_ = std::make_unique<L1Norm<float>>(parameters.tau);
  }
  if (parameters.strength == 0) {
    plain_norm_ = std::make_unique<UnitDenominator<float>>();
    return;
  }
  field_slope_.resize(field_.size());
  slope_.resize(gradient_.input_size());
  if (const double blur = parameters.edge_scale; blur > 0) {
    edges_ = std::make_unique<BlurredGradient<float>>(
        gradient_,
        GaussianBlur<float>(shape, blur, arrays > 2 ? std::min(blur, largest_slice_blur) : 0));
  }
  if (parameters.plain_norm) {
    plain_norm_ = std::make_unique<PNorm<float>>(*parameters.plain_norm);
    return;
  }
  reward_ = std::make_unique<EdgeReward>(slices_, slice_size_, arrays, isotropic ? arrays : 1);
  levels_.resize(slices_);
  if (parameters.materials.empty())
    trust_.emplace(shape[1], shape[2], parameters.measured_direction);
  slice_variations_.resize(slices_);
}

const LinearOperator<float>& Regulariser::edges() const {
  if (edges_) return *edges_;
  return gradient_;
}

const ConvexFunction<float>& Regulariser::denominator() const {
  if (reward_) return *reward_;
  return *plain_norm_;
}

double Regulariser::variation_at(std::span<const float> image) const {
  gradient_.apply(image, field_);
  return variation_->value(field_);
}

double Regulariser::adapt(std::span<const float> image, double misfit, double maturity) {
  if (reward_) return adapt_saturating_form(image, misfit, maturity);
  // A misfit that no image can remove would raise the ratio, and with it the reward for spikes.
  if (parameters_.strength > 0) excused_misfit_ = std::max(misfit - 2 * variation_at(image), 0.0);
  return objective(image, misfit);
}

double Regulariser::adapt_saturating_form(std::span<const float> image, double misfit,
                                          double maturity) {
  const Index size = gradient_.input_size();
  const double variation = variation_at(image);
  for (Index slice = 0; slice < slices_; ++slice) {
    slice_variations_[slice] = sum_in_plane(field_, slice * slice_size_, slice_size_, size,
                                            [](float squares) { return std::sqrt(squares); });
  }
  edges().apply(image, field_);
  const double strength = parameters_.strength * maturity;
  for (Index slice = 0; slice < slices_; ++slice) {
    const Index first = slice * slice_size_;
    // |Kx|^2 / |Dx|_1 is the gradient at which the paper's ratio neither charges nor rewards.
    const double energy = sum_in_plane(field_, first, slice_size_, size, [](float s) { return s; });
    const double height =
        std::max(energy / (slice_variations_[slice] + 1e-12), parameters_.least_edge_height);
    reward_->set_gain(slice, strength * reach_of_reward(parameters_.edge_scale) / (height + 1e-6));
    if (trust_) {
      const double width =
          first_level_width * std::pow(last_level_width / first_level_width, maturity);
      levels_[slice].learn(image.subspan(first, slice_size_),
                           trust_->of(&field_[first], &field_[first + size]), width,
                           strength * learned_level_weight);
    } else {
      levels_[slice].set_levels(parameters_.materials, strength * known_level_weight);
    }
  }
  // This d makes F f' equal tau psi', so that the reward's balance with TV is free of the misfit.
  const double numerator = variation + smooth_value(image) + misfit;
  const double reward = reward_->reward(field_);
  const double divisor = std::max(numerator / parameters_.tau - reward, 1e-3 * reward + 1e-9);
  reward_->set_divisor(divisor);
  return numerator / (1 + reward / divisor);
}

double Regulariser::objective(std::span<const float> image, double misfit) const {
  const double numerator = variation_at(image) + smooth_value(image) + misfit;
  if (edges_) edges_->apply(image, field_);
  return numerator / std::max(denominator().value(field_), 1e-7);
}

double Regulariser::smooth_value(std::span<const float> image) const {
  double sum = 0;
  for (Index slice = 0; slice < std::ssize(levels_); ++slice) {
    sum += levels_[slice].value(image.subspan(slice * slice_size_, slice_size_));
  }
  return parameters_.tau * sum - excused_misfit_;
}

void Regulariser::add_smooth_slope(std::span<const float> image, float factor,
                                   std::span<float> sum) const {
  for (Index slice = 0; slice < std::ssize(levels_); ++slice) {
    levels_[slice].add_slope(image.subspan(slice * slice_size_, slice_size_),
                             factor * static_cast<float>(parameters_.tau),
                             sum.subspan(slice * slice_size_, slice_size_));
  }
}

void Regulariser::update_pull(std::span<const float> image, double objective, double share,
                              std::span<float> pull) const {
  if (parameters_.strength == 0) return;
  edges().apply(image, field_);
  denominator().subgradient(field_, field_slope_);
  edges().apply_adjoint(field_slope_, slope_);
  const auto keep = static_cast<float>(1 - share), take = static_cast<float>(share * objective);
  for_each_index(std::ssize(pull), [=, out = pull.data(), slope = slope_.data()](Index i) {
    out[i] = flushed(keep * out[i] + take * slope[i]);
  });
  add_smooth_slope(image, static_cast<float>(-share), pull);
}

void Regulariser::exchange_state(StateArchive& archive) {
  archive.value("excused_misfit", excused_misfit_);
  archive.array("levels", levels_);
  if (reward_) reward_->exchange_state(archive);
}

}  // namespace ctrecon
