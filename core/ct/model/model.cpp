#include "ctrecon/core/ct/model/model.hpp"

#include <array>

namespace ctrecon {
namespace {

// The denominators come last, since they balance themselves against the numerator.
constexpr std::array prior_makers{make_total_variation, make_bound_penalty, make_learnt_levels,
                                  make_known_levels,    make_edge_reward,   make_plain_norm};

}  // namespace

Model::Model(const ScaledScan& scan, const LinearOperator<float>& projector,
             ModelParameters parameters, BoundsAs bounds_as)
    : parameters_(std::move(parameters)),
      misfit_(scan),
      problem_{.size = projector.input_size(),
               .numerator = {borrowed_term(&projector, misfit_)},
               .feasible_set = bounds_as == BoundsAs::set ? &scan.bounds : nullptr} {
  if (parameters_.rewards_edges()) {
    workspace_ = std::make_unique<EdgeWorkspace>(scan.geometry.image_shape(), parameters_);
  }
  for (const auto make : prior_makers) {
    std::unique_ptr<Prior> prior = make({scan, parameters_, bounds_as, workspace_.get()});
    if (!prior) continue;
    prior->add_terms(problem_);
    priors_.push_back(std::move(prior));
  }
}

void Model::adapt(std::span<const float> image, std::span<const float> projection, double maturity,
                  double smoothing) {
  Review review{image, maturity, smoothing, misfit_.value(projection)};
  for (const auto& prior : priors_) review.penalty += prior->adapt(review);
}

Stiffness Model::stiffness(double smoothing) const {
  Stiffness total;
  for (const auto& prior : priors_) {
    const Stiffness part = prior->stiffness(smoothing);
    total.constant += part.constant;
    total.per_laplacian += part.per_laplacian;
  }
  return total;
}

void Model::exchange_state(StateArchive& archive) {
  for (const auto& prior : priors_) prior->exchange_state(archive);
}

}  // namespace ctrecon
