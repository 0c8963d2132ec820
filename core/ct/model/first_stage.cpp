#include "ctrecon/core/ct/model/first_stage.hpp"

#include <cmath>

#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {

FirstStage::FirstStage(const ScaledScan& scan, const LinearOperator<float>& projector,
                       const Regulariser& regulariser, int iterations, std::span<const float> start)
    : regulariser_(regulariser),
      steps_(scan, projector, regulariser.parameters().numerator, regulariser.parameters().tau),
      iterations_(iterations) {
  if (!start.empty()) steps_.start_from(start);
}

void FirstStage::linearise_denominator() {
  variation_ = regulariser_.variation_at(image());
  if (regulariser_.parameters().ratio_strength == 0 || iteration_ < 20) return;
  const std::span<float> pull = steps_.pull();
  denominator_ = std::max(regulariser_.denominator_slope(image(), pull), 1e-7);
  const auto ratio = static_cast<float>(variation_ / denominator_);
  for_each_index(std::ssize(pull), [=](Index i) { pull[i] *= ratio; });
}

Step FirstStage::step() {
  if (iteration_ % 20 == 0) {
    const double progress = static_cast<double>(iteration_) / iterations_;
    steps_.set_step_size(0.03 * std::pow(1.0 / 6, progress) / regulariser_.parameters().tau);
  }
  if (iteration_ % 4 == 0) linearise_denominator();
  const double change = steps_.step();
  ++iteration_;
  return {(variation_ + misfit()) / denominator_, iteration_ > 20 ? change : 1};
}

void FirstStage::exchange_state(StateArchive& archive) {
  steps_.exchange_state(archive);
  archive.value("iteration", iteration_);
  archive.value("variation", variation_);
  archive.value("denominator", denominator_);
}

}  // namespace ctrecon
