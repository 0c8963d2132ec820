#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <utility>

namespace ctrecon {

/// The convex outline of a slice's object, by its tangents. Lengths are in pixels.
struct Outline {
  static constexpr int directions = 180;

  /// Of a tangent's outward normal, anticlockwise from x.
  static constexpr double angle_of(int direction) {
    return 2 * std::numbers::pi * direction / directions;
  }

  /// The cosine and the sine of that angle.
  static std::pair<double, double> normal_of(int direction) {
    static const auto normals = [] {
      std::array<std::pair<double, double>, directions> all;
      for (int i = 0; i < directions; ++i) all[i] = {std::cos(angle_of(i)), std::sin(angle_of(i))};
      return all;
    }();
    return normals[direction];
  }

  std::array<float, directions> reach{};  ///< From the axis to each tangent: the support function.
  std::array<float, directions> doubt{};  ///< The deviation of each reach.
  /// 0 well within the directions that rays ran along, rising to 1 at their ends and in the wedge.
  std::array<float, directions> inferred{};

  float skirt = 0;  ///< How far beyond the tangents the faintest shadow reaches.

  double reach_at(double angle) const {
    const double turns = angle / angle_of(directions),
                 place = (turns - std::floor(turns)) * directions;
    const auto before = static_cast<int>(place);
    return std::lerp(reach[before % directions], reach[(before + 1) % directions], place - before);
  }

  bool is_measured(int direction) const { return inferred[direction] <= 0.5F; }

  Outline halved() const {
    Outline coarse = *this;
    for (float& length : coarse.reach) length /= 2;
    for (float& length : coarse.doubt) length /= 2;
    coarse.skirt /= 2;
    return coarse;
  }
};

}  // namespace ctrecon
