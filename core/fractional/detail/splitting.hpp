#pragma once

#include "ctrecon/core/fractional/detail/iterate.hpp"
#include "ctrecon/core/fractional/fsps.hpp"

namespace ctrecon::detail {

/// The state and the moves that all FSPS variants share.
///
/// The convexity shift is applied here, where Ax is at hand, and so costs no operator call.
/// Outside `propose` and `accept`, the trial's arrays serve as scratch memory.
template <class T>
class Splitting : public FspsSolver<T> {
 public:
  std::span<const T> point() const override { return current_.x; }
  double objective() const override { return current_.objective(); }
  double ratio() const override { return ratio_; }
  double smoothing() const override { return smoothing_; }
  std::span<const T> dual() const override { return dual_; }
  void exchange_state(StateArchive& archive) override;

 protected:
  Splitting(const FractionalProblem<T>& problem, std::span<const T> start, double extrapolation,
            double convexity_shift);

  /// Sets z to the gradient of the shifted g's envelope at `argument`, and returns the envelope.
  double update_dual(std::span<const T> argument, double smoothing);

  /// The part of the merit function Psi without z: the shifted h plus delta / 2 |x - u|^2.
  double primal_merit(double inverse_step) const;

  /// d = theta K'y - grad h(x) - A'z
  void find_direction();

  /// Evaluates the trial Proj_S(u + d / delta).
  void propose(double inverse_step);

  /// Moves x to the trial and extrapolates u.
  Step accept();

  FractionalProblem<T> problem_;
  Iterate<T> current_;
  Iterate<T> trial_;
  Buffer<T> anchor_;  ///< u
  Buffer<T> dual_;
  double ratio_ = 0;
  double smoothing_ = 0;

 private:
  Buffer<T> direction_;
  double extrapolation_;
  double shift_;
};

extern template class Splitting<float>;
extern template class Splitting<double>;

}  // namespace ctrecon::detail
