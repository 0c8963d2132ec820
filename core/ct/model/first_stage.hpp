#pragma once

#include "ctrecon/core/ct/model/primal_dual.hpp"
#include "ctrecon/core/ct/model/regulariser.hpp"
#include "ctrecon/core/fractional/driver.hpp"

namespace ctrecon {

/// The course of one FirstStage. Steps are the most that TV moves a pixel in one iteration.
struct Schedule {
  int iterations = 1;
  double first_step = 0;
  double last_step = 0;
  double phase_in_start = 0;  ///< Shares of the iterations between which the model matures.
  double phase_in_end = 0;

  /// From nothing: long steps, and TV until the data have given the image its outline.
  static Schedule from_zero(int iterations, double tau);

  /// From an image that is already close.
  static Schedule refining(int iterations, double tau);
};

/// The fast first stage: primal-dual steps, with the Regulariser's non-convex terms replaced every
/// few steps by their tangents. It adapts the Regulariser as it goes, and then leaves it fixed.
///
/// Its arguments must outlive it.
class FirstStage final : public Solver {
 public:
  FirstStage(const ScaledScan& scan, const LinearOperator<float>& projector,
             Regulariser& regulariser, const Schedule& schedule, std::span<const float> start = {});

  Step step() override;
  void exchange_state(StateArchive& archive) override;

  const Array<float>& image() const { return steps_.image(); }

 private:
  double progress() const { return static_cast<double>(iteration_) / schedule_.iterations; }
  double maturity() const;
  void review();

  Regulariser& regulariser_;
  Schedule schedule_;
  PrimalDual steps_;
  int iteration_ = 0;
  double caution_ = 1;  // Shortens the steps after they ran away.
  double objective_ = 0;
};

}  // namespace ctrecon
