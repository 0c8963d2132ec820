// Gaussian process regression of the support function (Rasmussen and Williams 2006). The outline is
// a circle or an ellipse, plus a wobble whose order k has a deviation in proportion to
// 1 / (k^2 - 1): every order bends it alike. The shape, the wobble's size and the tangents' scatter
// are unknown, so the fits for all of them are averaged by their evidence.

#include "ctrecon/core/ct/calibrate/outline/continuation.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/tuning.hpp"

namespace ctrecon {
namespace {

using Eigen::MatrixXd, Eigen::VectorXd;

constexpr double full_turn = 2 * std::numbers::pi;
constexpr int sectors = 45;
constexpr int highest_order = 16;

/// The cosines and sines of an angle t, and of 2t.
struct CosinesAndSines {
  explicit CosinesAndSines(double t)
      : cos(std::cos(t)), sin(std::sin(t)), cos2(cos * cos - sin * sin), sin2(2 * cos * sin) {}

  double cos, sin, cos2, sin2;
};

/// The reach is x cos t + y sin t + the root of (a + b cos 2t + c sin 2t).
struct EllipseByReach {
  using Five = Eigen::Matrix<double, 5, 1>;
  double radius = 1;  ///< a, b and c are in units of twice this, so that all five are lengths.
  Five terms = Five::Zero();

  double half_width(const CosinesAndSines& t) const {
    return std::sqrt(std::max(2 * radius * (terms[2] + terms[3] * t.cos2 + terms[4] * t.sin2),
                              0.01 * radius * radius));
  }
  double reach(const CosinesAndSines& t) const {
    return terms[0] * t.cos + terms[1] * t.sin + half_width(t);
  }
  double reach(double t) const { return reach(CosinesAndSines(t)); }
  Five slopes(const CosinesAndSines& t) const {
    const double scale = radius / half_width(t);
    return {t.cos, t.sin, scale, scale * t.cos2, scale * t.sin2};
  }
};

/// Least absolute misses, so that what touches the outline in some views does not bend it.
EllipseByReach fit_ellipse(const std::vector<Tangent>& tangents, bool is_round) {
  EllipseByReach ellipse{.radius = 0};
  std::vector<std::pair<CosinesAndSines, double>> reaches;
  reaches.reserve(tangents.size());
  for (const Tangent& tangent : tangents) {
    ellipse.radius += tangent.reach / static_cast<double>(tangents.size());
    reaches.emplace_back(CosinesAndSines(tangent.angle), tangent.reach);
  }
  ellipse.radius = std::max(ellipse.radius, 1.0);
  ellipse.terms[2] = ellipse.radius / 2;
  const double stiffness = is_round ? 1e9 : 1e-3;
  for (int round = 0; round < 14; ++round) {
    const EllipseByReach::Five held{1e-9, 1e-9, 1e-9, stiffness, stiffness};
    Eigen::Matrix<double, 5, 5> products = held.asDiagonal();
    EllipseByReach::Five sums = -held.cwiseProduct(ellipse.terms);
    for (const auto& [angle, reach] : reaches) {
      const EllipseByReach::Five slopes = ellipse.slopes(angle);
      const double miss = reach - ellipse.reach(angle);
      const double weight = round < 2 ? 1 : 1 / (1 + std::abs(miss) / 0.2);
      products.noalias() += (weight * slopes) * slopes.transpose();
      sums += weight * miss * slopes;
    }
    ellipse.terms += products.ldlt().solve(sums);
  }
  return ellipse;
}

int sector_of(double angle) {
  return static_cast<int>((std::lround(angle / full_turn * sectors) % sectors + sectors) % sectors);
}

/// The tangents of one sector, as one.
struct Sector {
  Tangent tangent;
  double count = 0;
};

std::vector<Sector> by_sector(const std::vector<Tangent>& tangents) {
  const EllipseByReach guide = fit_ellipse(tangents, true);
  std::array<std::vector<float>, sectors> turns, misses;
  for (const Tangent& tangent : tangents) {
    const int sector = sector_of(tangent.angle);
    turns[sector].push_back(static_cast<float>(
        std::remainder(tangent.angle - sector * full_turn / sectors, full_turn)));
    misses[sector].push_back(static_cast<float>(tangent.reach - guide.reach(tangent.angle)));
  }
  std::vector<Sector> result;
  for (int sector = 0; sector < sectors; ++sector) {
    if (turns[sector].empty()) continue;
    const double angle = sector * full_turn / sectors + preparation::median(turns[sector]);
    result.push_back({{angle, guide.reach(angle) + preparation::median(misses[sector])},
                      static_cast<double>(turns[sector].size())});
  }
  return result;
}

std::vector<Tangent> tangents_of(const std::vector<Sector>& measured) {
  std::vector<Tangent> tangents;
  tangents.reserve(measured.size());
  for (const Sector& sector : measured) tangents.push_back(sector.tangent);
  return tangents;
}

/// The prior at some angles: its mean, and in rows the parts that independent normal numbers scale.
struct OutlinePrior {
  OutlinePrior(const EllipseByReach& ellipse, bool is_round, const VectorXd& angles)
      : mean(angles.size()),
        shape(5, angles.size()),
        wobble(2 * (highest_order - 1), angles.size()) {
    const double oblong = is_round ? 0 : tuning::usual_oblongness;
    for (Index i = 0; i < angles.size(); ++i) {
      const CosinesAndSines angle(angles[i]);
      const EllipseByReach::Five slopes = ellipse.slopes(angle);
      mean[i] = ellipse.reach(angle) - slopes.tail<2>().dot(ellipse.terms.tail<2>());
      shape.col(i) =
          ellipse.radius * slopes.cwiseProduct(EllipseByReach::Five{1, 1, 1, oblong, oblong});
      const std::complex turn(angle.cos, angle.sin);
      std::complex wave = turn;
      for (Index order = 2; order <= highest_order; ++order) {
        const auto k = static_cast<double>(order);
        wave *= turn;
        wobble.col(i).segment<2>(2 * (order - 2)) << wave.real(), wave.imag();
        wobble.col(i).segment<2>(2 * (order - 2)) *= ellipse.radius * 3 / (k * k - 1);
      }
    }
  }

  VectorXd mean;
  MatrixXd shape, wobble;
};

/// One fit, in all of an outline's directions.
struct Continuation {
  double log_evidence = -HUGE_VAL;
  VectorXd reach, variance;
};

/// For each size of the wobble, the fit with the likeliest scatter.
void add_continuations(const std::vector<Sector>& measured, bool is_round,
                       std::vector<Continuation>& fits) {
  const Index count = std::ssize(measured);
  VectorXd angles(count), reaches(count), scatters(count), all(Outline::directions);
  for (Index i = 0; i < count; ++i) {
    angles[i] = measured[i].tangent.angle;
    reaches[i] = measured[i].tangent.reach;
    scatters[i] = 1 / measured[i].count;
  }
  scatters /= scatters.minCoeff();
  for (int direction = 0; direction < Outline::directions; ++direction)
    all[direction] = Outline::angle_of(direction);
  const EllipseByReach ellipse = fit_ellipse(tangents_of(measured), is_round);
  const OutlinePrior here(ellipse, is_round, angles), around(ellipse, is_round, all);
  const MatrixXd shape = here.shape.transpose() * here.shape,
                 wobble = here.wobble.transpose() * here.wobble;
  const MatrixXd to_shape = here.shape.transpose() * around.shape,
                 to_wobble = here.wobble.transpose() * around.wobble;
  const VectorXd misses = reaches - here.mean;
  for (const double size : tuning::wobble_sizes) {
    Continuation& fit = fits.emplace_back();
    Eigen::LLT<MatrixXd> best;
    for (int step = 0; step < 10; ++step) {
      MatrixXd covariance = shape + size * size * wobble;
      covariance.diagonal() +=
          std::pow(tuning::least_tangent_scatter * std::pow(1.7, step), 2) * scatters;
      const Eigen::LLT<MatrixXd> root(covariance);
      const double log_evidence =
          -misses.dot(root.solve(misses)) / 2 - root.matrixLLT().diagonal().array().log().sum();
      if (!(log_evidence > fit.log_evidence)) continue;
      fit.log_evidence = log_evidence;
      best = root;
    }
    if (!std::isfinite(fit.log_evidence)) {
      fits.pop_back();
      continue;
    }
    const MatrixXd between = to_shape + size * size * to_wobble;
    fit.reach = around.mean + between.transpose() * best.solve(misses);
    fit.variance = (around.shape.colwise().squaredNorm() +
                    size * size * around.wobble.colwise().squaredNorm() -
                    best.matrixL().solve(between).colwise().squaredNorm())
                       .transpose();
  }
}

std::optional<Outline> outline_through(const std::vector<Sector>& measured) {
  std::vector<Continuation> fits;
  for (const bool is_round : {true, false}) add_continuations(measured, is_round, fits);
  if (fits.empty()) return std::nullopt;
  const double best = std::ranges::max(fits, {}, &Continuation::log_evidence).log_evidence;
  VectorXd mean = VectorXd::Zero(Outline::directions), square = mean;
  double total = 0;
  for (const Continuation& fit : fits) {
    const double weight = std::exp(fit.log_evidence - best);
    total += weight;
    mean += weight * fit.reach;
    square += weight * (fit.variance + fit.reach.cwiseAbs2());
  }
  Outline outline;
  for (int direction = 0; direction < Outline::directions; ++direction) {
    const double reach = mean[direction] / total;
    outline.reach[direction] = static_cast<float>(reach);
    outline.doubt[direction] =
        static_cast<float>(std::sqrt(std::max(square[direction] / total - reach * reach, 0.0)));
  }
  return outline;
}

/// If most lie on one circle, the others are those of something that passes beside a tube.
std::vector<Tangent> without_strays(const std::vector<Tangent>& tangents) {
  const EllipseByReach ellipse = fit_ellipse(tangents, true);
  std::vector<float> misses;
  misses.reserve(tangents.size());
  for (const Tangent& tangent : tangents)
    misses.push_back(static_cast<float>(tangent.reach - ellipse.reach(tangent.angle)));
  const double limit = 2.5 * preparation::robust_deviation(misses) + 0.1;
  std::vector<Tangent> kept;
  for (std::size_t i = 0; i < misses.size(); ++i) {
    if (std::abs(misses[i]) < limit) kept.push_back(tangents[i]);
  }
  return limit < tuning::most_outline_doubt * ellipse.radius ? kept : tangents;
}

std::array<float, Outline::directions> inferred_shares(const std::vector<Tangent>& tangents) {
  std::vector<double> angles;
  angles.reserve(tangents.size());
  for (const Tangent& tangent : tangents) angles.push_back(tangent.angle);
  std::array<float, Outline::directions> shares{};
  for (const Direction& before : distinct_directions(angles, full_turn)) {
    if (before.gap < tuning::least_outline_gap * full_turn / 360) continue;
    for (int direction = 0; direction < Outline::directions; ++direction) {
      const double outside =
          std::abs(std::remainder(Outline::angle_of(direction) - before.angle - before.gap / 2,
                                  full_turn)) -
          before.gap / 2;
      shares[direction] = std::max(
          shares[direction], static_cast<float>(std::min(
                                 1 - outside / (tuning::outline_ramp * full_turn / 360), 1.0)));
    }
  }
  return shares;
}

}  // namespace

std::optional<Outline> continue_outline(const std::vector<Tangent>& all) {
  if (all.size() < 12) return std::nullopt;
  const std::vector<Tangent> tangents = without_strays(all);
  const std::vector<Sector> measured = by_sector(tangents);
  if (measured.size() < 7) return std::nullopt;
  std::optional<Outline> outline = outline_through(measured);
  if (!outline) return outline;
  outline->inferred = inferred_shares(all);
  return outline;
}

}  // namespace ctrecon
