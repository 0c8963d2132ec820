#pragma once

#include <memory>

#include "ctrecon/core/ct/model/regulariser.hpp"
#include "ctrecon/core/ct/model/scaled_scan.hpp"
#include "ctrecon/core/fractional/fsps.hpp"
#include "ctrecon/core/fractional/sets.hpp"

namespace ctrecon {

/// The CT objective handed to the general engine: Adaptive FSPS, with or without its line search.
/// The arguments other than `start` must outlive it.
class EngineStage final : public Solver {
 public:
  struct Options {
    /// Gradients below this are smoothed. The steps are about as long, so it must be small for a
    /// start near the solution.
    double smoothed_gradient = 0;
    double smoothing_decay = 0.999;
    bool line_search = true;
  };

  EngineStage(const ScaledScan& scan, const LinearOperator<float>& projector,
              Regulariser& regulariser, std::span<const float> start, const Options& options);

  Step step() override { return solver_->step(); }
  void exchange_state(StateArchive& archive) override;

  std::span<const float> image() const { return solver_->point(); }
  int line_search_failures() const { return solver_->line_search_failures(); }

 private:
  Regulariser& regulariser_;
  std::unique_ptr<SmoothFunction<float>> smooth_part_;
  Box<float> bounds_;
  std::unique_ptr<FspsSolver<float>> solver_;
};

}  // namespace ctrecon
