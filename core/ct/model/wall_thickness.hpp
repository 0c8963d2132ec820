#pragma once

#include <algorithm>

#include "ctrecon/core/ct/model/depth_profile.hpp"
#include "ctrecon/core/ct/model/outline.hpp"

namespace ctrecon {

/// How a shell's thickness varies round its outline, as that of a tube with an off-centre bore
/// does.
class WallThickness {
 public:
  /// The same all round.
  WallThickness() { local_.fill(usual_); }
  /// From the profiles in the outline's measured directions. It is even if they show no shell.
  WallThickness(const Outline& outline, const std::vector<DepthProfile>& profiles);

  /// The depth in a wall of the usual thickness that matches this one, and the way back.
  float evened(int direction, float depth) const { return moved(depth, local_[direction], usual_); }
  float restored(int direction, float depth) const {
    return moved(depth, usual_, local_[direction]);
  }
  bool is_even() const {
    return std::ranges::all_of(local_, [this](float local) { return local == usual_; });
  }

 private:
  static float moved(float depth, float from, float to) {
    return depth + clamped(depth / from, 0, 1) * (to - from);
  }

  float usual_ = 1;
  std::array<float, Outline::directions> local_{};
};

}  // namespace ctrecon
