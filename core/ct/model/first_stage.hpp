#pragma once

#include "ctrecon/core/ct/model/primal_dual.hpp"
#include "ctrecon/core/ct/model/regulariser.hpp"
#include "ctrecon/core/fractional/driver.hpp"

namespace ctrecon {

class FirstStage final : public Solver {
 public:
  FirstStage(const ScaledScan& scan, const LinearOperator<float>& projector,
             const Regulariser& regulariser, int iterations, std::span<const float> start);

  Step step() override;
  void exchange_state(StateArchive& archive) override;

  const Array<float>& image() const { return steps_.image(); }
  double misfit() const { return steps_.misfit(); }

 private:
  void linearise_denominator();

  const Regulariser& regulariser_;
  PrimalDual steps_;
  int iterations_;
  int iteration_ = 0;
  double variation_ = 0;
  double denominator_ = 1;
};

}  // namespace ctrecon
