#pragma once

#include "ctrecon/core/fractional/detail/term_stack.hpp"
#include "ctrecon/core/fractional/fsps.hpp"

namespace ctrecon::detail {

/// The sums of a problem's terms at one point.
struct TermValues {
  double kinked = 0;  ///< g
  double smooth = 0;  ///< h
  double denominator = 1;

  double numerator() const { return kinked + smooth; }
  double objective() const { return numerator() / denominator; }
};

/// The state and the moves that all FSPS variants share.
template <class T>
class Splitting : public TermFspsSolver<T> {
 public:
  std::span<const T> point() const override { return terms_.x_of(current_); }
  double objective() const override { return values_.objective(); }
  double ratio() const override { return ratio_; }
  double smoothing() const override { return smoothing_; }
  std::span<const T> dual() const override { return dual_; }
  std::span<const T> argument(Index term) const override;
  void revise(double smoothing) override;
  void exchange_state(StateArchive& archive) override;

 protected:
  Splitting(TermProblem<T> problem, std::span<const T> start, double extrapolation,
            double smoothing, const Acceleration<T>& acceleration = {});

  /// Then gamma stays as it is, and the objective is the smoothed one.
  bool is_accelerated() const { return inverse_metric_ != nullptr || inertia_ > 0; }
  bool has_metric() const { return inverse_metric_ != nullptr; }
  double inertia() const { return inertia_; }

  /// Sets z to the gradient of g's envelope at the arguments in `lifted`; returns the envelope.
  double update_dual(std::span<const T> lifted, double smoothing);

  /// The part of the merit function Psi without z: h + delta / 2 |x - u|^2.
  double primal_merit(double inverse_step) const;

  /// d = M^-1 (theta K'y - grad h(x) - A'z)
  void find_direction();

  /// Evaluates the trial Proj_S(u + d / delta).
  void propose(double inverse_step);

  /// Moves x to the trial and extrapolates u.
  Step accept();

  /// Forgets the trial, and returns u to x.
  void stay();

  /// Takes away what u has gathered by inertia, if there is any.
  void brake();

  TermStack<T> terms_;
  Buffer<T> current_;  ///< Lifted, as the next is.
  Buffer<T> trial_;    ///< Scratch memory outside `propose` and `accept`.
  Buffer<T> dual_;     ///< z: the caches of the terms with kinks.
  TermValues values_;
  TermValues trial_values_;
  double trial_distance_ = 0;  ///< |x' - x|^2
  double ratio_ = 0;
  double smoothing_;

 private:
  /// Fills `caches`, and z as well if the solver is accelerated.
  TermValues evaluate(std::span<const T> lifted, std::span<T> caches);
  std::span<T> cache_of(std::size_t term, std::span<T> caches);

  /// Without a projection the operators' images move along with x, and a trial applies none.
  std::size_t moving_length() const {
    return terms_.is_constrained() ? terms_.size() : trial_.size();
  }

  /// Calls body(i) for every value that moves, and adds up what it returns for those of x.
  template <class Body>
  double sum_over_x_of_moving(Body body) const;

  Buffer<T> anchor_;  // u
  Buffer<T> direction_;
  Buffer<T> caches_;  // Of the terms without kinks.
  // Empty if the solver is accelerated. Its trials overwrite x's caches, which spares memory, and
  // costs an evaluation only when a whole search fails.
  Buffer<T> trial_caches_;
  std::vector<IndexRange> cache_ranges_;
  double extrapolation_;
  const LinearOperator<T>* inverse_metric_;
  double inertia_;
};

extern template class Splitting<float>;
extern template class Splitting<double>;

}  // namespace ctrecon::detail
