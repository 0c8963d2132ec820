#pragma once

#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon::preparation {

/// How each column of a (view, bin) sinogram differs from its neighbours, all along the arc.
/// Shares are of the sinogram's range.
class StripeProfile {
 public:
  /// Bins to each side that a column is compared with. Wider stripes pass as object.
  static constexpr Index window = 5;

  /// `center` is the column of the axis.
  StripeProfile(const Array<float>& sinogram, double center);

  float offset(Index bin) const { return offsets_[bin]; }

  /// Whether the column is far worse than those around it, by at least `share`, in a way that no
  /// object explains.
  bool is_faulty(Index bin, float share) const;

  /// Whether the column is off by the same amount in all views.
  bool is_steady(Index bin) const;

  /// Whether it stays put while its neighbours follow the object.
  bool is_stuck(Index bin) const;

  /// Whether it is off by a tenth of the range or more, in all views.
  bool is_far_off(Index bin) const;

  /// The small offsets that differ from each column to the next all over the detector, less what
  /// noise explains. All 0 if they are typically below `share`.
  std::vector<float> widespread_offsets(float share) const;

 private:
  Index bins() const { return groups_.extent(1); }
  Index inside(Index bin) const;
  bool sticks_out(Index bin, IndexRange span) const;
  bool has_twin(Index bin) const;
  IndexRange span_of(Index bin) const;
  float step_across(Index bin) const;
  float fine_size(IndexRange part) const;

  Array<float> groups_;     ///< The means of runs of views, in which whatever moves is blurred.
  Array<float> residuals_;  ///< Of those, from what the neighbouring columns suggest.
  double center_;
  float range_;
  std::vector<float> offsets_;  ///< Each column's median residual.
  std::vector<float> spreads_;  ///< Of its residuals about that.
  std::vector<float> sizes_;    ///< Of its residuals about 0.
};

}  // namespace ctrecon::preparation
