#include "ctrecon/core/fractional/double_loop.hpp"

#include "ctrecon/core/fractional/detail/admm.hpp"
#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/core/fractional/detail/iterate.hpp"
#include "ctrecon/core/fractional/detail/vector_algebra.hpp"

namespace ctrecon {
namespace {

template <class T>
using OwnedRival = std::unique_ptr<FractionalSolver<T>>;

// All that tells the three methods apart.
struct OuterRule {
  double inverse_step = 0;
  double extrapolation = 0;
  double least_denominator_ratio = 0;
};

template <class T>
class DoubleLoop final : public FractionalSolver<T> {
 public:
  DoubleLoop(const FractionalProblem<T>& problem, std::span<const T> start, const OuterRule& rule,
             const AdmmOptions& admm)
      : problem_(problem),
        rule_(rule),
        current_(problem, start),
        other_(current_),
        admm_(problem, current_.x, rule.inverse_step, admm),
        denominator_gradient_(start.size()),
        pull_(start.size()) {}

  std::span<const T> point() const override { return current_.x; }
  double objective() const override { return current_.objective(); }

  Step step() override {
    problem_.denominator.subgradient(current_.kx(), other_.kx());
    problem_.denominator_operator.apply_adjoint(other_.kx(), denominator_gradient_);
    if (rule_.extrapolation == 0 || !step_with_extrapolation()) step_from(current_);
    std::swap(current_, other_);
    const double change = detail::relative_change<T>(other_.x, current_.x);
    // An unfinished ADMM can leave x where it was, which is no sign of convergence.
    return {.objective = objective(),
            .relative_change = solved_ ? change : std::numeric_limits<double>::infinity()};
  }

  void exchange_state(StateArchive& archive) override {
    current_.exchange_state(problem_, archive);
    archive.array("previous_point", other_.x);
    admm_.exchange_state(archive);
  }

 private:
  bool step_with_extrapolation() {
    detail::combine<T>(1 + rule_.extrapolation, current_.x, -rule_.extrapolation, other_.x,
                       other_.x);
    problem_.smooth.value(other_.x, other_.smooth_cache);
    step_from(other_);
    return other_.denominator >= rule_.least_denominator_ratio * current_.denominator;
  }

  // Needs only the origin's x and its cache of h.
  void step_from(const detail::Iterate<T>& origin) {
    problem_.smooth.gradient(origin.x, origin.smooth_cache, pull_);
    detail::combine<T>(rule_.inverse_step, origin.x, objective(), denominator_gradient_, -1, pull_,
                       pull_);
    solved_ = admm_.solve(pull_, other_.x);
    other_.evaluate(problem_);
  }

  FractionalProblem<T> problem_;
  OuterRule rule_;
  detail::Iterate<T> current_;
  detail::Iterate<T> other_;  // The previous point between steps; v and then x' within one.
  detail::Admm<T> admm_;
  Buffer<T> denominator_gradient_;
  Buffer<T> pull_;
  bool solved_ = false;
};

}  // namespace

template <class T>
OwnedRival<T> make_epsa(const FractionalProblem<T>& problem,
                        std::span<const std::type_identity_t<T>> start,
                        const EpsaOptions& options) {
  const double lipschitz = options.lipschitz ? *options.lipschitz : problem.smooth.lipschitz();
  detail::require_positive("proximal_step", options.proximal_step);
  detail::require_non_negative("lipschitz", lipschitz);
  const OuterRule rule{.inverse_step = 1 / options.proximal_step + lipschitz};
  return std::make_unique<DoubleLoop<T>>(problem, start, rule, options.admm);
}

template <class T>
OwnedRival<T> make_pgsa_be(const FractionalProblem<T>& problem,
                           std::span<const std::type_identity_t<T>> start,
                           const PgsaOptions& options) {
  const double extrapolation = options.extrapolation;
  detail::require_positive("step", options.step);
  detail::require_rule(extrapolation >= 0 && extrapolation < 1, "extrapolation", extrapolation,
                       "at least 0 and below 1");
  detail::require_between("backtrack_margin", options.backtrack_margin, 0, 1);
  const OuterRule rule{1 / options.step, extrapolation,
                       detail::square(extrapolation) / (1 - options.backtrack_margin)};
  return std::make_unique<DoubleLoop<T>>(problem, start, rule, options.admm);
}

template <class T>
OwnedRival<T> make_dinkelbach(const FractionalProblem<T>& problem,
                              std::span<const std::type_identity_t<T>> start,
                              const AdmmOptions& admm) {
  const OuterRule rule{.inverse_step = problem.smooth.lipschitz()};
  return std::make_unique<DoubleLoop<T>>(problem, start, rule, admm);
}

#define CTRECON_INSTANTIATE_DOUBLE_LOOP(T)                                                \
  template OwnedRival<T> make_epsa(const FractionalProblem<T>&, std::span<const T>,       \
                                   const EpsaOptions&);                                   \
  template OwnedRival<T> make_pgsa_be(const FractionalProblem<T>&, std::span<const T>,    \
                                      const PgsaOptions&);                                \
  template OwnedRival<T> make_dinkelbach(const FractionalProblem<T>&, std::span<const T>, \
                                         const AdmmOptions&);
CTRECON_INSTANTIATE_DOUBLE_LOOP(float)
CTRECON_INSTANTIATE_DOUBLE_LOOP(double)

}  // namespace ctrecon
