#pragma once

#include "ctrecon/core/ct/model/misfit.hpp"
#include "ctrecon/core/ct/model/prior.hpp"

namespace ctrecon {

/// The misfit and the list of priors, as a problem for the engine. docs/method.md states it.
/// It is TV until `adapt` has been called with a maturity above 0.
class Model {
 public:
  /// Its place in the numerator. That term's argument is the image's projection.
  static constexpr Index misfit_term = 0;

  /// `scan` and `projector` must outlive this.
  Model(const ScaledScan& scan, const LinearOperator<float>& projector, ModelParameters parameters,
        BoundsAs bounds_as);
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;

  const TermProblem<float>& problem() const { return problem_; }
  const ModelParameters& parameters() const { return parameters_; }
  const Misfit& misfit() const { return misfit_; }

  /// Takes effect at the next `adapt`.
  void set_materials(const std::vector<double>& values) { parameters_.materials = values; }

  /// Lets each prior in turn fit its constants to the image.
  void adapt(std::span<const float> image, std::span<const float> projection, double maturity,
             double smoothing);

  /// Of all priors together.
  Stiffness stiffness(double smoothing) const;

  void exchange_state(StateArchive& archive);

 private:
  ModelParameters parameters_;
  Misfit misfit_;
  std::unique_ptr<EdgeWorkspace> workspace_;
  std::vector<std::unique_ptr<Prior>> priors_;
  TermProblem<float> problem_;
};

}  // namespace ctrecon
