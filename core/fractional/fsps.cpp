#include "ctrecon/core/fractional/fsps.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/core/fractional/detail/splitting.hpp"
#include "ctrecon/core/fractional/detail/vector_algebra.hpp"
#include "ctrecon/core/fractional/operator_norm.hpp"

namespace ctrecon {
namespace {

template <class T>
using OwnedFsps = std::unique_ptr<FspsSolver<T>>;

template <class T>
using OwnedTermFsps = std::unique_ptr<TermFspsSolver<T>>;

AdaptiveOptions validated(const AdaptiveOptions& options) {
  detail::require_positive("margin", options.margin);
  detail::require_positive("initial_smoothing", options.initial_smoothing);
  detail::require_between("smoothing_decay", options.smoothing_decay, 0, 1);
  detail::require_positive("accuracy", options.accuracy);
  detail::require_positive("max_backtracks", options.max_backtracks);
  detail::require_non_negative("lipschitz", options.lipschitz.value_or(0));
  detail::require_non_negative("squared_operator_norm", options.squared_operator_norm.value_or(0));
  return options;
}

LineSearchOptions validated(const LineSearchOptions& search) {
  detail::require_between("first_fraction", search.first_fraction, 0, 1);
  detail::require_between("growth", search.growth, 1, std::numeric_limits<double>::infinity());
  detail::require_non_negative("sufficient_decrease", search.sufficient_decrease);
  detail::require_non_negative("memory", search.memory);
  detail::require_positive("max_trials", search.max_trials);
  return search;
}

// The sum over the numerator's terms with kinks, or over those without, of curvature * |L|^2.
template <class T>
double total_curvature(const detail::TermStack<T>& terms, bool kinked) {
  double total = 0;
  for (const auto& [function, map, argument, in_denominator] : terms.slots()) {
    if (in_denominator || function->has_kinks() != kinked) continue;
    total += function->curvature() * (map == nullptr ? 1 : squared_operator_norm(*map));
  }
  return total;
}

// How both adaptive variants choose gamma and delta.
template <class T>
class AdaptiveSplitting : public detail::Splitting<T> {
 public:
  AdaptiveSplitting(TermProblem<T> problem, std::span<const T> start,
                    const AdaptiveOptions& options, const Acceleration<T>& acceleration)
      : detail::Splitting<T>(std::move(problem), start, options.extrapolation,
                             validated(options).initial_smoothing, acceleration),
        options_(options) {
    if (this->has_metric()) {
      options_.squared_operator_norm = 0;
      options_.lipschitz = options.lipschitz.value_or(1);
    }
    if (!options_.squared_operator_norm) {
      options_.squared_operator_norm = total_curvature(this->terms_, true);
    }
    if (!options_.lipschitz) {
      options_.lipschitz = total_curvature(this->terms_, false) +
                           options.convexity_shift * *options_.squared_operator_norm;
    }
  }

 protected:
  double safe_inverse_step() const {
    return 2 * options_.margin + *options_.lipschitz +
           2 * *options_.squared_operator_norm / this->smoothing_;
  }

  // Updates z and theta at the current point, lowering gamma until theta is positive.
  void backtrack_smoothing() {
    const detail::TermValues& at = this->values_;
    if (this->is_accelerated()) {
      this->ratio_ = std::max(at.objective(), 0.0);
      return;
    }
    const double primal = this->primal_merit(safe_inverse_step());
    double merit = primal + this->update_dual(this->current_, this->smoothing_);
    // Less smoothing raises the merit only towards the numerator. If that is not positive either,
    // the problem breaks the method's assumption and theta = 0 minimises the numerator alone.
    for (int tried = 1; merit <= 0 && at.numerator() > 0 && tried < options_.max_backtracks;
         ++tried) {
      this->smoothing_ *= options_.smoothing_decay;
      merit = primal + this->update_dual(this->current_, this->smoothing_);
    }
    this->ratio_ = std::max(merit, 0.0) / at.denominator;
  }

  void tighten_smoothing() {
    if (this->is_accelerated()) return;
    const double allowed = options_.accuracy / this->smoothing_;
    if (detail::squared_norm<T>(this->dual()) > std::min(allowed * allowed, 2 * allowed)) {
      this->smoothing_ *= options_.smoothing_decay;
    }
  }

 private:
  AdaptiveOptions options_;
};

template <class T>
class AdaptiveFsps final : public AdaptiveSplitting<T> {
 public:
  AdaptiveFsps(TermProblem<T> problem, std::span<const T> start, const AdaptiveOptions& options,
               const LinearOperator<T>* inverse_metric = nullptr)
      : AdaptiveSplitting<T>(std::move(problem), start, options, {inverse_metric}) {
    this->backtrack_smoothing();
  }

  Step step() override {
    this->find_direction();
    this->propose(this->safe_inverse_step());
    const Step taken = this->accept();
    this->backtrack_smoothing();
    this->tighten_smoothing();
    return taken;
  }

  void revise(double smoothing) override {
    AdaptiveSplitting<T>::revise(smoothing);
    this->backtrack_smoothing();
  }
};

template <class T>
class FspsNls final : public AdaptiveSplitting<T> {
 public:
  FspsNls(TermProblem<T> problem, std::span<const T> start, const AdaptiveOptions& options,
          const LineSearchOptions& search, const Acceleration<T>& acceleration = {})
      : AdaptiveSplitting<T>(std::move(problem), start, options, acceleration),
        search_(validated(search)),
        recent_(search.memory + 1, this->objective()) {}

  Step step() override {
    this->backtrack_smoothing();
    this->find_direction();
    const std::optional<double> fraction = search_line();
    const Step taken = fraction ? advance(*fraction) : fail();
    this->tighten_smoothing();
    return taken;
  }

  // The search's memory moves with the objective, so that the change is taken for no progress.
  void revise(double smoothing) override {
    const double before = this->objective();
    AdaptiveSplitting<T>::revise(smoothing);
    for (double& past : recent_) past = this->objective() + (past - before);
  }

  int line_search_failures() const override { return failures_; }

  void exchange_state(StateArchive& archive) override {
    AdaptiveSplitting<T>::exchange_state(archive);
    archive.array("recent_objectives", recent_);
    archive.value("first_trial", first_trial_);
    if (this->inertia() > 0) archive.value("steps_at_length", steps_at_length_);
    archive.value("failures", failures_);
    archive.value("failed_last", failed_last_);
  }

 private:
  // Leaves the first acceptable point in the trial and returns its delta, relative to the safe one.
  std::optional<double> search_line() {
    const double reference = std::ranges::max(recent_);
    for (int trial = first_trial_; trial < first_trial_ + search_.max_trials; ++trial) {
      const double fraction = search_.first_fraction * std::pow(search_.growth, trial);
      // Shorter steps than this are lost in rounding: every later trial would be the same point.
      if (fraction * std::numeric_limits<T>::epsilon() > 1) break;
      this->propose(fraction * this->safe_inverse_step());
      const double wanted_fall = search_.sufficient_decrease / 2 * this->trial_distance_;
      if (this->trial_values_.objective() <= reference - wanted_fall) {
        if (search_.start_near_last_step) start_next_search_near(trial);
        return fraction;
      }
      if (trial == first_trial_) this->brake();
    }
    return std::nullopt;
  }

  // Under inertia a step that is too long is refused only after it has built up an oscillation. So
  // a length is kept for as many steps as the inertia remembers, before a longer one is tried.
  void start_next_search_near(int trial) {
    steps_at_length_ = trial == first_trial_ ? steps_at_length_ + 1 : 1;
    first_trial_ = trial;
    if (steps_at_length_ * (1 - this->inertia()) < 1) return;
    first_trial_ = std::max(trial - 1, 0);
    steps_at_length_ = 0;
  }

  Step advance(double fraction) {
    Step taken = this->accept();
    // A step that is short only because the search shrank it is no sign of convergence.
    taken.relative_change *= std::max(fraction, 1.0);
    std::shift_left(recent_.begin(), recent_.end(), 1);
    recent_.back() = taken.objective;
    failed_last_ = false;
    return taken;
  }

  // Short steps tend to u, not to x, so an extrapolated u can defeat the search by itself.
  Step fail() {
    this->stay();
    ++failures_;
    return {.objective = this->objective(),
            .relative_change = std::numeric_limits<double>::infinity(),
            .stalled = std::exchange(failed_last_, true)};
  }

  LineSearchOptions search_;
  std::vector<double> recent_;
  int first_trial_ = 0;
  int steps_at_length_ = 0;
  int failures_ = 0;
  bool failed_last_ = false;
};

void require_no_shift(const AdaptiveOptions& options) {
  detail::require_rule(options.convexity_shift == 0, "convexity_shift", options.convexity_shift,
                       "0 for a list of terms; give it to nonsmooth_term");
}

}  // namespace

template <class T>
OwnedFsps<T> make_adaptive_fsps(const FractionalProblem<T>& problem,
                                std::span<const std::type_identity_t<T>> start,
                                const AdaptiveOptions& options) {
  return std::make_unique<AdaptiveFsps<T>>(as_terms(problem, options.convexity_shift), start,
                                           options);
}

template <class T>
OwnedFsps<T> make_fsps_nls(const FractionalProblem<T>& problem,
                           std::span<const std::type_identity_t<T>> start,
                           const AdaptiveOptions& options, const LineSearchOptions& search) {
  return std::make_unique<FspsNls<T>>(as_terms(problem, options.convexity_shift), start, options,
                                      search);
}

template <class T>
OwnedTermFsps<T> make_adaptive_fsps(const TermProblem<T>& problem,
                                    std::span<const std::type_identity_t<T>> start,
                                    const AdaptiveOptions& options,
                                    const LinearOperator<std::type_identity_t<T>>* inverse_metric) {
  require_no_shift(options);
  return std::make_unique<AdaptiveFsps<T>>(problem, start, options, inverse_metric);
}

template <class T>
OwnedTermFsps<T> make_fsps_nls(const TermProblem<T>& problem,
                               std::span<const std::type_identity_t<T>> start,
                               const AdaptiveOptions& options, const LineSearchOptions& search,
                               const Acceleration<std::type_identity_t<T>>& acceleration) {
  require_no_shift(options);
  return std::make_unique<FspsNls<T>>(problem, start, options, search, acceleration);
}

#define CTRECON_INSTANTIATE_FSPS(T)                                                               \
  template OwnedFsps<T> make_adaptive_fsps(const FractionalProblem<T>&, std::span<const T>,       \
                                           const AdaptiveOptions&);                               \
  template OwnedFsps<T> make_fsps_nls(const FractionalProblem<T>&, std::span<const T>,            \
                                      const AdaptiveOptions&, const LineSearchOptions&);          \
  template OwnedTermFsps<T> make_adaptive_fsps(const TermProblem<T>&, std::span<const T>,         \
                                               const AdaptiveOptions&, const LinearOperator<T>*); \
  template OwnedTermFsps<T> make_fsps_nls(const TermProblem<T>&, std::span<const T>,              \
                                          const AdaptiveOptions&, const LineSearchOptions&,       \
                                          const Acceleration<T>&);
CTRECON_INSTANTIATE_FSPS(float)
CTRECON_INSTANTIATE_FSPS(double)

}  // namespace ctrecon
