#pragma once

#include "ctrecon/core/ct/methods/stage_runner.hpp"
#include "ctrecon/core/ct/model/metric.hpp"
#include "ctrecon/core/ct/model/model.hpp"
#include "ctrecon/core/fractional/fsps.hpp"
#include "ctrecon/core/fractional/primal_dual.hpp"

// The model in the hands of the engine's two solvers. Their arguments must outlive them.
namespace ctrecon {

/// How a stage changes the model and the solver as it goes.
struct Course {
  int iterations = 1;  ///< After these, both stay as they are.
  /// A change of a pixel's value, which falls geometrically from the first to the last. For an
  /// Explorer it is the most that TV moves a pixel in a step, and for a Refiner the gradient below
  /// which TV is rounded off.
  double first_scale = 0;
  double last_scale = 0;
  /// The shares of the iterations between which the model matures. By default it is mature.
  double phase_in_start = -1;
  double phase_in_end = 0;
  double inertia = 0;  ///< Of a Refiner.
  /// If set, the course is repeated until its last step changes the image by under this share.
  std::optional<double> settled_change = {};
};

/// Steps a solver, and every few steps fits the model's constants to the image.
class AdaptingStage : public Solver {
 public:
  Step step() final;
  void exchange_state(StateArchive& archive) override;

  virtual std::span<const float> image() const = 0;
  virtual Setbacks setbacks() const = 0;
  Model& model() { return model_; }

 protected:
  AdaptingStage(const ScaledScan& scan, const LinearOperator<float>& projector,
                const ModelParameters& parameters, BoundsAs bounds_as, const Course& course);

  /// The course's scale now, over tau.
  double scale() const;
  double maturity() const;

  Model model_;

 private:
  virtual Solver& solver() = 0;
  virtual void review() = 0;

  double progress() const;

  Course course_;
  int iteration_ = 0;
  double last_change_ = 1;
  // The largest relative changes since the last review was due, and between the two before.
  std::array<double, 2> recent_changes_{0, 1};
};

/// P-FSPS. Its long steps carry an edge that no ray ran along to its place.
class Explorer final : public AdaptingStage {
 public:
  Explorer(const ScaledScan& scan, const LinearOperator<float>& projector,
           const ModelParameters& parameters, const Course& course, std::span<const float> start);

  std::span<const float> image() const override { return solver_->point(); }
  Setbacks setbacks() const override { return {.restarts = solver_->restarts()}; }

 private:
  Solver& solver() override { return *solver_; }
  void review() override;

  std::unique_ptr<PrimalDualSolver<float>> solver_;
};

/// FSPS-nls with the model's metric and inertia; or, without `line_search`, Adaptive FSPS with the
/// metric alone. The bounds are a penalty, so its image may lie slightly outside them.
class Refiner final : public AdaptingStage {
 public:
  Refiner(const ScaledScan& scan, const LinearOperator<float>& projector,
          const ModelParameters& parameters, const Course& course, std::span<const float> start,
          bool line_search = true);

  std::span<const float> image() const override { return solver_->point(); }
  Setbacks setbacks() const override {
    return {.line_search_failures = solver_->line_search_failures()};
  }
  void exchange_state(StateArchive& archive) override;

  /// Call it after changing the scan's rays, or the search compares with values that no longer
  /// hold.
  void notice_new_rays() { solver_->revise(scale()); }

 private:
  Solver& solver() override { return *solver_; }
  void review() override;

  Metric metric_;
  std::unique_ptr<TermFspsSolver<float>> solver_;
};

}  // namespace ctrecon
