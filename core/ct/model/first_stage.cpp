#include "ctrecon/core/ct/model/first_stage.hpp"

#include <algorithm>
#include <cmath>

namespace ctrecon {
namespace {

constexpr int steps_per_tangent = 4;
constexpr int steps_per_review = 12;
// A tangent that followed the image at once would feed the ripples that primal-dual steps carry.
constexpr double tangent_share = 0.4;
// After this share of the iterations the objective no longer changes.
constexpr double adapting_share = 0.85;

/// The image keeps moving by a share of the step, which must end below what the noise does to it.
double closing_step(double tau) { return std::clamp(0.005 * tau, 0.002, 0.03); }

}  // namespace

Schedule Schedule::from_zero(int iterations, double tau) {
  return {iterations, 0.25, closing_step(tau), 0.1, 0.6};
}

Schedule Schedule::refining(int iterations, double tau) {
  return {iterations, 0.06, closing_step(tau) * 0.7, -1, 0};
}

FirstStage::FirstStage(const ScaledScan& scan, const LinearOperator<float>& projector,
                       Regulariser& regulariser, const Schedule& schedule,
                       std::span<const float> start)
    : regulariser_(regulariser),
      schedule_(schedule),
      steps_(scan, projector, regulariser.parameters()) {
  if (regulariser.parameters().plain_norm) caution_ = 0.25;  // Its reward has no limit.
  if (!start.empty()) steps_.start_from(start);
  review();
}

double FirstStage::maturity() const {
  const double share =
      (progress() - schedule_.phase_in_start) / (schedule_.phase_in_end - schedule_.phase_in_start);
  return std::clamp(share, 0.0, 1.0);
}

void FirstStage::review() {
  if (steps_.has_diverged()) {
    steps_.back_off();
    caution_ /= 2;
  }
  const double fall = std::pow(schedule_.last_step / schedule_.first_step, progress());
  steps_.set_step_size(caution_ * schedule_.first_step * fall / regulariser_.parameters().tau);
  objective_ = progress() <= adapting_share
                   ? regulariser_.adapt(image(), steps_.misfit(), maturity())
                   : regulariser_.objective(image(), steps_.misfit());
}

Step FirstStage::step() {
  if (iteration_ % steps_per_tangent == 0 && maturity() > 0) {
    // The saturating form matures through its constants, the plain norm through its weight.
    const ModelParameters& model = regulariser_.parameters();
    const double weight = model.plain_norm ? model.strength * maturity() : 1;
    regulariser_.update_pull(image(), weight * objective_, iteration_ == 0 ? 1 : tangent_share,
                             steps_.pull());
  }
  const double change = steps_.step();
  ++iteration_;
  if (iteration_ % steps_per_review == 0 || iteration_ == schedule_.iterations) review();
  // While the objective still changes, a pause is no sign of convergence.
  return {objective_, progress() > adapting_share ? change : 1};
}

void FirstStage::exchange_state(StateArchive& archive) {
  steps_.exchange_state(archive);
  regulariser_.exchange_state(archive);
  archive.value("iteration", iteration_);
  archive.value("caution", caution_);
  archive.value("objective", objective_);
}

}  // namespace ctrecon
