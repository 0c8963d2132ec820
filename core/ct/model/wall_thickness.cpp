#include "ctrecon/core/ct/model/wall_thickness.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/tuning.hpp"

namespace ctrecon {
namespace {

using Harmonics = Eigen::Matrix<double, 5, 1>;

Harmonics harmonics_of(int direction) {
  const double t = Outline::angle_of(direction);
  return {1, std::cos(t), std::sin(t), std::cos(2 * t), std::sin(2 * t)};
}

/// A robust fit, which stays near 0 as far as the values scatter.
Harmonics fit_harmonics(const std::vector<int>& directions, const std::vector<float>& values) {
  Harmonics fit = Harmonics::Zero();
  for (int round = 0; round < 4; ++round) {
    std::vector<float> misses(values.size());
    for (std::size_t i = 0; i < values.size(); ++i)
      misses[i] = values[i] - static_cast<float>(fit.dot(harmonics_of(directions[i])));
    const double scatter = preparation::robust_deviation(misses) + 0.01;
    const double stiffness = tuning::thickness_stiffness * scatter * scatter;
    Eigen::Matrix<double, 5, 5> products =
        Harmonics(1e-6, stiffness, stiffness, stiffness, stiffness).asDiagonal();
    Harmonics sums = Harmonics::Zero();
    for (std::size_t i = 0; i < values.size(); ++i) {
      const Harmonics terms = harmonics_of(directions[i]);
      const double weight = 1 / (1 + std::pow(misses[i] / (2 * scatter), 2));
      products += weight * terms * terms.transpose();
      sums += weight * values[i] * terms;
    }
    fit = products.ldlt().solve(sums);
  }
  return fit;
}

/// The depth of a profile's steepest fall; 0 unless that is comparable with its steepest rise.
float inner_edge(const DepthProfile& profile) {
  float rise = 0, fall = 0, depth = 0;
  for (std::size_t place = 1; place < profile.values.size() / 2; ++place) {
    const float change = profile.values[place] - profile.values[place - 1];
    rise = std::max(rise, change);
    if (-change > fall) std::tie(fall, depth) = std::pair(-change, profile.depth_of(place));
  }
  return fall > tuning::least_inner_edge * rise ? depth : 0;
}

/// Above the filling, as far as depth `beyond`. It tells a thickness even under a pixel or two.
float mass_of_wall(const DepthProfile& profile, float filling, float beyond) {
  float mass = 0;
  for (std::size_t place = 0; place < profile.values.size() && profile.depth_of(place) < beyond;
       ++place)
    mass += std::max(profile.values[place] - filling, 0.0F);
  return mass;
}

}  // namespace

WallThickness::WallThickness(const Outline& outline, const std::vector<DepthProfile>& profiles)
    : WallThickness() {
  const DepthProfile median = median_profile(profiles);
  const float thickness = inner_edge(median), beyond = 2 * thickness + 2;
  const float filling = median.at(beyond), usual_mass = mass_of_wall(median, filling, beyond);
  if (!(thickness > 0 && usual_mass > 0)) return;
  Eigen::Vector2d middle = Eigen::Vector2d::Zero();
  std::vector<int> directions;
  std::vector<float> logarithms;
  for (int direction = 0; direction < Outline::directions; ++direction) {
    if (!outline.is_measured(direction)) continue;
    logarithms.push_back(std::log(
        std::max(mass_of_wall(profiles[directions.size()], filling, beyond) / usual_mass, 0.1F)));
    directions.push_back(direction);
    middle += harmonics_of(direction).tail<2>();
  }
  Harmonics fit = fit_harmonics(directions, logarithms);
  // Any wall seems to fade from the middle of the measured directions towards the wedge.
  middle.normalize();
  fit.tail<2>() -= middle.dot(fit.tail<2>()) * middle;
  usual_ = thickness;
  for (int direction = 0; direction < Outline::directions; ++direction) {
    local_[direction] =
        thickness *
        static_cast<float>(std::exp(std::clamp(fit.dot(harmonics_of(direction)), -1.0, 1.0)));
  }
}

}  // namespace ctrecon
