#include "ctrecon/core/fractional/conceptual.hpp"

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/core/fractional/detail/splitting.hpp"
#include "ctrecon/core/fractional/detail/vector_algebra.hpp"
#include "ctrecon/core/fractional/operator_norm.hpp"

namespace ctrecon {
namespace {

// The loop that both variants share; they differ in how they update z.
class ScheduledFsps : public detail::Splitting<double> {
 public:
  ScheduledFsps(const FractionalProblem<double>& problem, std::span<const double> start,
                Sequence inverse_step, Sequence dual_parameter, const ConceptualOptions& options)
      : Splitting(as_terms(problem, options.convexity_shift), start, options.extrapolation, 0),
        inverse_step_(std::move(inverse_step)),
        dual_parameter_(std::move(dual_parameter)) {
    ratio_ = options.initial_ratio.value_or(values_.objective());
    if (options.initial_dual.empty()) {
      update_dual(current_, 0);
      return;
    }
    detail::require_length("initial_dual", std::ssize(options.initial_dual), std::ssize(dual()));
    std::ranges::copy(options.initial_dual, dual_.begin());
  }

  Step step() final {
    const double inverse_step = inverse_step_(iteration_);
    detail::require_positive("inverse_step", inverse_step);
    find_direction();
    propose(inverse_step);
    const Step taken = accept();
    const double dual_merit = advance_dual(dual_parameter_(iteration_++));
    ratio_ = (dual_merit + primal_merit(inverse_step)) / values_.denominator;
    return taken;
  }

  void exchange_state(StateArchive& archive) final {
    Splitting::exchange_state(archive);
    archive.value("iteration", iteration_);
  }

 private:
  // Returns the part of the merit function Psi that depends on z.
  virtual double advance_dual(double parameter) = 0;

  Sequence inverse_step_;
  Sequence dual_parameter_;
  int iteration_ = 0;
};

class ConceptualFsps final : public ScheduledFsps {
 public:
  using ScheduledFsps::ScheduledFsps;

 private:
  double advance_dual(double smoothing) override {
    detail::require_non_negative("smoothing", smoothing);
    smoothing_ = smoothing;
    return update_dual(current_, smoothing);
  }
};

class ProximalFsps final : public ScheduledFsps {
 public:
  ProximalFsps(const FractionalProblem<double>& problem, std::span<const double> start,
               Sequence inverse_step, Sequence dual_weight, const ConceptualOptions& options)
      : ScheduledFsps(problem, start, std::move(inverse_step), std::move(dual_weight), options),
        shift_(options.convexity_shift) {}

 private:
  // z' is the gradient of g's alpha-envelope at v = Ax + alpha z. That envelope equals
  // <z', v> - g*(z') - alpha / 2 |z'|^2, which yields <z', Ax> - g*(z') without g*.
  double advance_dual(double weight) override {
    detail::require_positive("dual_weight", weight);
    std::ranges::copy(dual(), last_dual_.begin());
    const std::span<double> moved = detail::part_of<double>(trial_, terms_.slots()[0].argument);
    detail::combine<double>(1, argument(0), weight, last_dual_, moved);
    // The term takes the shift off at v, but the merit function does so at Ax.
    const double shifted =
        shift_ / 2 *
        (detail::squared_norm<double>(moved) - detail::squared_norm<double>(argument(0)));
    const double envelope = update_dual(trial_, weight) + shifted;
    return envelope + weight * (detail::squared_norm<double>(dual()) / 2 -
                                detail::dot<double>(dual(), last_dual_));
  }

  double shift_;
  Buffer<double> last_dual_ = Buffer<double>(dual().size());
};

}  // namespace

std::unique_ptr<FspsSolver<double>> make_conceptual_fsps(const FractionalProblem<double>& problem,
                                                         std::span<const double> start,
                                                         Sequence inverse_step, Sequence smoothing,
                                                         const ConceptualOptions& options) {
  return std::make_unique<ConceptualFsps>(problem, start, std::move(inverse_step),
                                          std::move(smoothing), options);
}

std::unique_ptr<FspsSolver<double>> make_unsmoothed_fsps(const FractionalProblem<double>& problem,
                                                         std::span<const double> start,
                                                         double gradient_lipschitz, double margin,
                                                         const ConceptualOptions& options) {
  detail::require_non_negative("gradient_lipschitz", gradient_lipschitz);
  detail::require_positive("margin", margin);
  // The shift adds s |A|^2 to L and s to l.
  const double inverse_step = 2 * margin + problem.smooth.lipschitz() +
                              (2 * gradient_lipschitz + 3 * options.convexity_shift) *
                                  squared_operator_norm(problem.nonsmooth_operator);
  return make_conceptual_fsps(
      problem, start, [=](int) { return inverse_step; }, [](int) { return 0.0; }, options);
}

std::unique_ptr<FspsSolver<double>> make_proximal_fsps(const FractionalProblem<double>& problem,
                                                       std::span<const double> start,
                                                       Sequence inverse_step, Sequence dual_weight,
                                                       const ConceptualOptions& options) {
  return std::make_unique<ProximalFsps>(problem, start, std::move(inverse_step),
                                        std::move(dual_weight), options);
}

}  // namespace ctrecon
