#include "ctrecon/core/ct/methods/stages.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

/// Multipliers move at each review. An image whose inertia spans many reviews answers them late,
/// and the two then swing ever wider.
BoundsAs penalty_under(double inertia) {
  return (1 - inertia) * tuning::steps_per_review < 0.5 ? BoundsAs::loose_penalty
                                                        : BoundsAs::penalty;
}

}  // namespace

AdaptingStage::AdaptingStage(const ScaledScan& scan, const LinearOperator<float>& projector,
                             const ModelParameters& parameters, BoundsAs bounds_as,
                             const Course& course)
    : model_(scan, projector, parameters, bounds_as), course_(course) {}

double AdaptingStage::progress() const {
  return std::min(static_cast<double>(iteration_) / course_.iterations, 1.0);
}

double AdaptingStage::scale() const {
  return course_.first_scale * std::pow(course_.last_scale / course_.first_scale, progress()) /
         model_.parameters().tau;
}

double AdaptingStage::maturity() const {
  const double share =
      (progress() - course_.phase_in_start) / (course_.phase_in_end - course_.phase_in_start);
  return std::clamp(share, 0.0, 1.0);
}

Step AdaptingStage::step() {
  if (iteration_ == course_.iterations && course_.settled_change) {
    iteration_ = static_cast<int>(course_.iterations * tuning::repeat_from);
    review();
  }
  const bool ends_round = iteration_ > 0 && iteration_ % tuning::steps_per_review == 0;
  if (ends_round) recent_changes_ = {0, recent_changes_[0]};
  if (iteration_ == course_.iterations || (ends_round && iteration_ < course_.iterations)) review();
  Step step = solver().step();
  ++iteration_;
  // A failed search moves nothing, so it is judged by the last step that did.
  if (std::isfinite(step.relative_change)) last_change_ = step.relative_change;
  // A pause is no sign of convergence while the objective still changes, and nor is one short step.
  const bool is_fixed = iteration_ > course_.iterations;
  recent_changes_[0] = std::max(recent_changes_[0], is_fixed ? last_change_ : 1);
  step.relative_change = std::max(recent_changes_[0], recent_changes_[1]);
  if (iteration_ == course_.iterations && last_change_ < course_.settled_change)
    step.relative_change = 0;
  // Searches also fail at the minimum, where the objective's fall is lost in its rounding.
  step.stalled = step.stalled && is_fixed && last_change_ >= tuning::tolerance;
  return step;
}

void AdaptingStage::exchange_state(StateArchive& archive) {
  archive.value("stage.iteration", iteration_);
  archive.array("stage.recent_changes", recent_changes_);
  archive.value("stage.last_change", last_change_);
  model_.exchange_state(archive);
  solver().exchange_state(archive);
}

Explorer::Explorer(const ScaledScan& scan, const LinearOperator<float>& projector,
                   const ModelParameters& parameters, const Course& course,
                   std::span<const float> start)
    : AdaptingStage(scan, projector, parameters, BoundsAs::set, course) {
  solver_ = make_primal_dual_fsps(model_.problem(), start,
                                  {.relaxation = tuning::relaxation,
                                   .steps_per_tangent = tuning::steps_per_tangent,
                                   .tangent_share = tuning::tangent_share,
                                   .runaway_growth = tuning::runaway_factor});
  review();
}

void Explorer::review() {
  model_.adapt(image(), solver_->argument(Model::misfit_term), maturity(), 0);
  solver_->set_step(scale() * (model_.parameters().plain_norm ? tuning::plain_norm_caution : 1));
}

Refiner::Refiner(const ScaledScan& scan, const LinearOperator<float>& projector,
                 const ModelParameters& parameters, const Course& course,
                 std::span<const float> start, bool line_search)
    : AdaptingStage(scan, projector, parameters, penalty_under(course.inertia), course),
      metric_(scan.geometry, projector) {
  // The metric holds only a share of the priors' stiffness.
  const AdaptiveOptions adaptive{.extrapolation = line_search ? tuning::extrapolation : 1,
                                 .initial_smoothing = scale(),
                                 .lipschitz = 1 / tuning::metric_prior_share};
  const LineSearchOptions search{
      .first_fraction = 1 / (tuning::longest_step * (*adaptive.lipschitz + 2 * adaptive.margin)),
      .sufficient_decrease = 0,
      .max_trials = 30,
      .start_near_last_step = true};
  solver_ = line_search ? make_fsps_nls(model_.problem(), start, adaptive, search,
                                        {&metric_.inverse(), course.inertia})
                        : make_adaptive_fsps(model_.problem(), start, adaptive, &metric_.inverse());
  review();
}

void Refiner::review() {
  model_.adapt(image(), solver_->argument(Model::misfit_term), maturity(), scale());
  metric_.set_stiffness(model_.stiffness(scale()));
  solver_->revise(scale());
}

void Refiner::exchange_state(StateArchive& archive) {
  AdaptingStage::exchange_state(archive);
  if (archive.restoring()) metric_.set_stiffness(model_.stiffness(solver_->smoothing()));
}

}  // namespace ctrecon
