#include "ctrecon/core/fractional/primal_dual.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/core/fractional/detail/term_stack.hpp"
#include "ctrecon/core/fractional/detail/vector_algebra.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

// Convergence needs t sum(step_i |B_i L_i|^2) < 1. The dual forms get equal shares of this.
constexpr double stable_total = 0.95;

// Values that decay geometrically would end as denormal numbers, which are very slow.
template <class T>
[[gnu::always_inline]] inline T normal_or_zero(T value) {
  return std::abs(value) < std::numeric_limits<T>::min() / std::numeric_limits<T>::epsilon()
             ? 0
             : value;
}

struct SquaredLengths {
  void operator+=(const SquaredLengths& more) {
    of_move += more.of_move;
    of_point += more.of_point;
  }

  double of_move, of_point;
};

template <class T>
class PrimalDualFsps final : public PrimalDualSolver<T> {
 public:
  PrimalDualFsps(const TermProblem<T>& problem, std::span<const T> start,
                 const PrimalDualOptions& options)
      : options_(options),
        terms_(problem),
        point_(terms_.lifted_start(start)),
        relaxed_(point_),
        scratch_(point_.size()),
        best_(terms_.x_of(point_).begin(), terms_.x_of(point_).end()) {
    detail::require_positive("step", options.step);
    detail::require_between("relaxation", options.relaxation, 0, 2);
    detail::require_positive("steps_per_tangent", options.steps_per_tangent);
    detail::require_rule(options.tangent_share > 0 && options.tangent_share <= 1, "tangent_share",
                         options.tangent_share, "above 0 and at most 1");
    std::set<const LinearOperator<T>*> maps_with_tangents;
    for (const auto& slot : terms_.slots()) {
      const DualForm<T>* form = slot.in_denominator ? nullptr : slot.function->dual_form();
      Part& part = parts_.emplace_back(Part{.form = form});
      if (form != nullptr) {
        part.dual.resize(form->dual_size(slot.argument.size()));
        part.squared_norm = form->squared_norm(slot.map);
        ++dual_count_;
        continue;
      }
      part.cache.resize(slot.function->cache_size(slot.argument.size()));
      part.carries_tangents = slot.map != nullptr && maps_with_tangents.insert(slot.map).second;
      tangents_.resize(std::max(std::ssize(tangents_), slot.argument.last));
    }
    for (const Buffer<T>* lifted : {&scratch_, &point_}) {
      evaluate(*lifted);
      runaway_numerator_ += options.runaway_growth * std::abs(numerator_);
    }
  }

  Step step() override {
    if (iteration_ % options_.steps_per_tangent == 0) {
      evaluate(point_);
      if (has_run_away() && !restart()) return {.objective = objective_, .stalled = true};
      remember_if_best();
      update_tangents();
    }
    ++iteration_;
    const double change = advance_point();
    advance_duals();
    // What is not finite is for the next evaluation to find.
    return {.objective = objective_, .relative_change = std::isfinite(change) ? change : 1};
  }

  std::span<const T> point() const override { return terms_.x_of(point_); }
  double objective() const override { return objective_; }
  int restarts() const override { return restarts_; }

  std::span<const T> argument(Index term) const override {
    return detail::part_of<const T>(point_, terms_.slots().at(term).argument);
  }

  void set_step(double step) override {
    detail::require_positive("step", step);
    options_.step = step;
  }

  void exchange_state(StateArchive& archive) override {
    archive.array("point", point_);
    archive.array("relaxed", relaxed_);
    archive.array("tangents", tangents_);
    archive.array("best", best_);
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      archive.array("dual" + std::to_string(i), parts_[i].dual);
      archive.value("squared_norm" + std::to_string(i), parts_[i].squared_norm);
    }
    archive.value("best_numerator", best_numerator_);
    archive.value("runaway_numerator", runaway_numerator_);
    archive.value("objective", objective_);
    archive.value("step", options_.step);
    archive.value("iteration", iteration_);
    archive.value("restarts", restarts_);
  }

 private:
  struct Part {
    const DualForm<T>* form = nullptr;  // Null for a term that is replaced by its tangent.
    Buffer<T> dual = {};
    double squared_norm = 0;
    Buffer<T> cache = {};
    bool carries_tangents = false;  // Those of all terms that share its operator, if it has one.
  };

  void evaluate(std::span<const T> lifted) {
    double denominator = numerator_ = 0;
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      const auto& slot = terms_.slots()[i];
      (slot.in_denominator ? denominator : numerator_) +=
          slot.function->value(detail::part_of(lifted, slot.argument), 0, parts_[i].cache);
    }
    objective_ = numerator_ / terms_.denominator_from(denominator);
  }

  bool has_run_away() const {
    return !std::isfinite(objective_) || numerator_ > runaway_numerator_;
  }

  void remember_if_best() {
    if (numerator_ >= best_numerator_) return;
    best_numerator_ = numerator_;
    detail::scale<T>(1, point(), best_);
  }

  // Returns false if it has been tried too often.
  bool restart() {
    std::ranges::fill(point_, T{0});
    std::ranges::copy(best_, point_.begin());
    terms_.lift(point_);
    relaxed_ = point_;
    std::ranges::fill(scratch_, T{0});
    std::ranges::fill(tangents_, T{0});
    for (Part& part : parts_) std::ranges::fill(part.dual, T{0});
    iteration_ = 0;
    evaluate(point_);
    return ++restarts_ <= options_.max_restarts;
  }

  void update_tangents() {
    const double share = iteration_ == 0 ? 1 : options_.tangent_share;
    const auto fade = [keep = static_cast<T>(1 - share)](std::span<T> tangents) {
      for_each_index(std::ssize(tangents),
                     [=](Index i) { tangents[i] = normal_or_zero(keep * tangents[i]); });
    };
    const auto add = [&](std::size_t i, IndexRange part) {
      const auto& slot = terms_.slots()[i];
      if (parts_[i].form != nullptr) return;
      slot.function->add_slope_part(
          part, argument(i), 0, parts_[i].cache,
          slot.in_denominator ? -share * std::max(objective_, 0.0) : share,
          detail::part_of<T>(tangents_, slot.argument));
    };
    if (tangents_.empty()) return;
    fade(std::span(tangents_).subspan(terms_.size()));
    terms_.for_mapped_terms(add);
    for_each_part(terms_.size(), terms_.granule(), [&](IndexRange part) {
      fade(detail::part_of<T>(tangents_, part));
      terms_.for_plain_terms(part, add);
    });
  }

  double primal_step() const { return std::ldexp(options_.step, -restarts_); }

  // Takes one part of x a step down the slopes in the scratch memory, and leaves 2 x' - x there.
  SquaredLengths move(IndexRange range) {
    const auto own = [&](Buffer<T>& values) { return detail::part_of<T>(values, range); };
    const std::span<T> next = own(point_), x = own(relaxed_), ahead = own(scratch_);
    if (tangents_.empty()) {
      detail::combine<T>(1, x, -primal_step(), ahead, next);
    } else {
      detail::combine<T>(1, x, -primal_step(), ahead, -primal_step(), own(tangents_), next);
    }
    terms_.project_part(range, point_);
    const double moved =
        sum_over(range.size(), [=, relaxation = static_cast<T>(options_.relaxation)](Index i) {
          const T change = next[i] - x[i];
          ahead[i] = next[i] + change;
          x[i] = normal_or_zero(x[i] + relaxation * change);
          return change * change;
        });
    return {moved, sum_over(range.size(), [=](Index i) { return detail::square(next[i]); })};
  }

  // Leaves 2 x' - x, lifted, in the scratch memory.
  double advance_point() {
    const auto add = [&](std::size_t i, IndexRange range, std::span<T> sum) {
      const Part& part = parts_[i];
      if (part.form != nullptr) part.form->add_dual_slope_part(range, part.dual, sum);
      if (!part.carries_tangents) return;
      const auto tangent = detail::part_of<const T>(tangents_, terms_.slots()[i].argument);
      const std::span<T> own = detail::part_of(sum, range);
      detail::combine<T>(1, own, 1, detail::part_of(tangent, range), own);
    };
    const auto [moved, length] =
        terms_.sum_slopes(scratch_, add, [this](IndexRange range) { return move(range); });
    const auto relaxation = static_cast<T>(options_.relaxation);
    T *const next = point_.data(), *const x = relaxed_.data(), *const ahead = scratch_.data();
    terms_.lift(scratch_);
    for_each_index(terms_.lifted_size() - terms_.size(), [=, first = terms_.size()](Index k) {
      const Index i = first + k;
      const T change = (ahead[i] - x[i]) / 2;
      next[i] = x[i] + change;
      x[i] = normal_or_zero(x[i] + relaxation * change);
    });
    if (moved == 0) return 0;
    return std::sqrt(moved / std::max(length, moved));
  }

  // A restart halves the dual steps too, in case a norm was put too low.
  void advance_duals() {
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      Part& part = parts_[i];
      if (part.form == nullptr || part.squared_norm == 0) continue;
      const double step = stable_total / (dual_count_ * options_.step * part.squared_norm);
      part.form->advance_dual(detail::part_of<const T>(scratch_, terms_.slots()[i].argument),
                              std::ldexp(step, -restarts_), options_.relaxation, part.dual);
    }
  }

  PrimalDualOptions options_;
  detail::TermStack<T> terms_;
  Buffer<T> point_;    // x', lifted, as the next three are.
  Buffer<T> relaxed_;  // x
  Buffer<T> scratch_;
  Buffer<T> tangents_;
  Buffer<T> best_;
  std::vector<Part> parts_;
  int dual_count_ = 0;
  double numerator_ = 0;
  double runaway_numerator_ = 0;
  double best_numerator_ = std::numeric_limits<double>::infinity();
  double objective_ = 0;
  int iteration_ = 0;
  int restarts_ = 0;
};

}  // namespace

template <class T>
std::unique_ptr<PrimalDualSolver<T>> make_primal_dual_fsps(
    const TermProblem<T>& problem, std::span<const std::type_identity_t<T>> start,
    const PrimalDualOptions& options) {
  return std::make_unique<PrimalDualFsps<T>>(problem, start, options);
}

template std::unique_ptr<PrimalDualSolver<float>> make_primal_dual_fsps(const TermProblem<float>&,
                                                                        std::span<const float>,
                                                                        const PrimalDualOptions&);
template std::unique_ptr<PrimalDualSolver<double>> make_primal_dual_fsps(const TermProblem<double>&,
                                                                         std::span<const double>,
                                                                         const PrimalDualOptions&);

}  // namespace ctrecon
