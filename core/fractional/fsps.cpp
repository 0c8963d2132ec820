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

void validate(const AdaptiveOptions& options) {
  detail::require_positive("margin", options.margin);
  detail::require_positive("initial_smoothing", options.initial_smoothing);
  detail::require_between("smoothing_decay", options.smoothing_decay, 0, 1);
  detail::require_positive("accuracy", options.accuracy);
  detail::require_positive("max_backtracks", options.max_backtracks);
  detail::require_non_negative("lipschitz", options.lipschitz.value_or(0));
  detail::require_non_negative("squared_operator_norm", options.squared_operator_norm.value_or(0));
}

void validate(const LineSearchOptions& search) {
  detail::require_between("first_fraction", search.first_fraction, 0, 1);
  detail::require_between("growth", search.growth, 1, std::numeric_limits<double>::infinity());
  detail::require_non_negative("sufficient_decrease", search.sufficient_decrease);
  detail::require_non_negative("memory", search.memory);
  detail::require_positive("max_trials", search.max_trials);
}

// How both adaptive variants choose gamma and delta.
template <class T>
class AdaptiveSplitting : public detail::Splitting<T> {
 public:
  AdaptiveSplitting(const FractionalProblem<T>& problem, std::span<const T> start,
                    const AdaptiveOptions& options)
      : detail::Splitting<T>(problem, start, options.extrapolation, options.convexity_shift),
        options_(options) {
    validate(options);
    if (!options.squared_operator_norm) {
      options_.squared_operator_norm = squared_operator_norm(problem.nonsmooth_operator);
    }
    if (!options.lipschitz) {
      options_.lipschitz =
          problem.smooth.lipschitz() + options.convexity_shift * *options_.squared_operator_norm;
    }
    this->smoothing_ = options.initial_smoothing;
  }

 protected:
  double safe_inverse_step() const {
    return 2 * options_.margin + *options_.lipschitz +
           2 * *options_.squared_operator_norm / this->smoothing_;
  }

  // Updates z and theta at the current point, lowering gamma until theta is positive.
  void backtrack_smoothing() {
    const detail::Iterate<T>& at = this->current_;
    const double primal = this->primal_merit(safe_inverse_step());
    double merit = primal + this->update_dual(at.ax, this->smoothing_);
    // Less smoothing raises the merit only towards the numerator. If that is not positive either,
    // the problem breaks the method's assumption and theta = 0 minimises the numerator alone.
    for (int tried = 1; merit <= 0 && at.numerator() > 0 && tried < options_.max_backtracks;
         ++tried) {
      this->smoothing_ *= options_.smoothing_decay;
      merit = primal + this->update_dual(at.ax, this->smoothing_);
    }
    this->ratio_ = std::max(merit, 0.0) / at.denominator;
  }

  void tighten_smoothing() {
    const double allowed = options_.accuracy / this->smoothing_;
    if (detail::squared_norm<T>(this->dual_) > std::min(allowed * allowed, 2 * allowed)) {
      this->smoothing_ *= options_.smoothing_decay;
    }
  }

 private:
  AdaptiveOptions options_;
};

template <class T>
class AdaptiveFsps final : public AdaptiveSplitting<T> {
 public:
  AdaptiveFsps(const FractionalProblem<T>& problem, std::span<const T> start,
               const AdaptiveOptions& options)
      : AdaptiveSplitting<T>(problem, start, options) {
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
};

template <class T>
class FspsNls final : public AdaptiveSplitting<T> {
 public:
  FspsNls(const FractionalProblem<T>& problem, std::span<const T> start,
          const AdaptiveOptions& options, const LineSearchOptions& search)
      : AdaptiveSplitting<T>(problem, start, options),
        search_(search),
        recent_(search.memory + 1, this->objective()) {}

  Step step() override {
    this->backtrack_smoothing();
    this->find_direction();
    const std::optional<double> fraction = search_line();
    const Step taken = fraction ? advance(*fraction) : stay();
    this->tighten_smoothing();
    return taken;
  }

  int line_search_failures() const override { return failures_; }

  void exchange_state(StateArchive& archive) override {
    AdaptiveSplitting<T>::exchange_state(archive);
    archive.array("recent_objectives", recent_);
    archive.value("first_trial", first_trial_);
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
      const double moved = detail::squared_distance<T>(this->current_.x, this->trial_.x);
      if (this->trial_.objective() <= reference - search_.sufficient_decrease / 2 * moved) {
        if (search_.start_near_last_step) first_trial_ = std::max(trial - 1, 0);
        return fraction;
      }
    }
    return std::nullopt;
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
  Step stay() {
    std::ranges::copy(this->current_.x, this->anchor_.begin());
    ++failures_;
    return {.objective = this->objective(),
            .relative_change = std::numeric_limits<double>::infinity(),
            .stalled = std::exchange(failed_last_, true)};
  }

  LineSearchOptions search_;
  std::vector<double> recent_;
  int first_trial_ = 0;
  int failures_ = 0;
  bool failed_last_ = false;
};

}  // namespace

template <class T>
OwnedFsps<T> make_adaptive_fsps(const FractionalProblem<T>& problem,
                                std::span<const std::type_identity_t<T>> start,
                                const AdaptiveOptions& options) {
  return std::make_unique<AdaptiveFsps<T>>(problem, start, options);
}

template <class T>
OwnedFsps<T> make_fsps_nls(const FractionalProblem<T>& problem,
                           std::span<const std::type_identity_t<T>> start,
                           const AdaptiveOptions& options, const LineSearchOptions& search) {
  validate(search);
  return std::make_unique<FspsNls<T>>(problem, start, options, search);
}

#define CTRECON_INSTANTIATE_FSPS(T)                                                         \
  template OwnedFsps<T> make_adaptive_fsps(const FractionalProblem<T>&, std::span<const T>, \
                                           const AdaptiveOptions&);                         \
  template OwnedFsps<T> make_fsps_nls(const FractionalProblem<T>&, std::span<const T>,      \
                                      const AdaptiveOptions&, const LineSearchOptions&);
CTRECON_INSTANTIATE_FSPS(float)
CTRECON_INSTANTIATE_FSPS(double)

}  // namespace ctrecon
