#include "ctrecon/core/ct/calibrate/place/matching.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/core/ct/calibrate/place/common_line.hpp"
#include "ctrecon/core/ct/calibrate/place/correlation.hpp"
#include "ctrecon/core/ct/calibrate/place/pose_step.hpp"
#include "ctrecon/core/ct/calibrate/place/tuning.hpp"

namespace ctrecon::placing {
namespace {

/// What becomes of the turn or of the drift.
enum class Freedom : std::uint8_t { held, free, undone };

struct Freedoms {
  Freedom turn = Freedom::held;
  Freedom drift = Freedom::held;

  bool operator==(const Freedoms&) const = default;
};

Freedoms freedoms_on(const Raster& raster, const MatchOptions& options) {
  return {options.may_turn && has_enough_rows(raster) ? Freedom::free : Freedom::held,
          options.may_shift && raster.rows > 1 ? Freedom::free : Freedom::held};
}

/// Where both are free, the less likely is given `instead`. That is the drift, unless a turn would
/// carry the ends of a low frame's rows out of it.
Freedoms with_one_free(Freedoms freedoms, const Raster& raster, Freedom instead) {
  if (freedoms.turn == Freedom::free && freedoms.drift == Freedom::free) {
    (4 * raster.height() >= raster.width() ? freedoms.drift : freedoms.turn) = instead;
  }
  return freedoms;
}

class Matcher {
 public:
  Matcher(const Frames& measured, const Subject& subject, Pose pose, const MatchOptions& options)
      : subject_(subject),
        options_(options),
        pose_(std::move(pose)),
        image_(measured, subject, pose_) {}

  Matched run() && {
    const Freedoms all = freedoms_on(image_.raster(), options_);
    const Freedoms one = with_one_free(all, image_.raster(), Freedom::undone);
    const bool tries_both = options_.is_final && one != all &&
                            !PoseEquations(image_, subject_, options_.may_shift).is_prism();
    Freedoms last = tries_both ? all : with_one_free(all, image_.raster(), Freedom::held);
    iterate(last);
    if (tries_both) {
      const PoseEquations equations(image_, subject_, options_.may_shift);
      const double loss =
          equations.gain(solve(equations, all)) - equations.gain(solve(equations, one));
      if (loss < tuning::second_lean_share) iterate(last = one);
    }
    if (options_.is_final && last.turn == Freedom::free) remove_bias_of_turn(last.drift);
    pose_.rotation += shared_(turn) * degrees_per_radian;
    pose_.drift += shared_(drift);
    remove_object_motion(subject_, pose_);
    return {std::move(pose_), image_.misfit(), image_.misfits()};
  }

 private:
  static constexpr double degrees_per_radian = 180 / std::numbers::pi;

  Shared solve(const PoseEquations& equations, Freedoms freedoms) const {
    const auto given = [](Freedom freedom, double so_far) {
      return freedom == Freedom::free ? std::nullopt
                                      : std::optional(freedom == Freedom::held ? 0 : -so_far);
    };
    return equations.solve(
        given(freedoms.turn,
              std::remainder(pose_.rotation, 90) / degrees_per_radian + shared_(turn)),
        given(freedoms.drift, pose_.drift + shared_(drift)));
  }

  /// TV prefers a slightly sheared object, which on a short arc turns the axis too.
  void remove_bias_of_turn(Freedom of_drift) {
    const std::optional<TurnEstimate> estimate = turn_by_row_masses(image_, subject_);
    if (!estimate) return;
    const double bias = std::pow(tuning::matching_bias / degrees_per_radian, 2);
    shared_(turn) += estimate->radians * bias / (bias + estimate->variance);
    iterate({Freedom::held, of_drift});
  }

  void iterate(Freedoms freedoms) {
    const Raster& raster = image_.raster();
    // The slopes say nothing beyond a pixel.
    const Eigen::Vector2d most(raster.step.x, raster.step.y);
    const double reach = 2 * most.maxCoeff() / std::max(raster.height(), 1.0);
    std::vector<Eigen::Vector2d> speeds(pose_.shifts.size(), Eigen::Vector2d::Zero());
    std::vector<double> offsets(speeds.size());
    Shared speed = Shared::Zero();
    // One calm round may be the turning point of a swing.
    for (int round = 0, calm_rounds = 0;
         round < options_.rounds && calm_rounds < 3 && (!options_.go_on || options_.go_on());
         ++round) {
      const PoseEquations equations(image_, subject_, options_.may_shift);
      Shared step = solve(equations, freedoms);
      step /= std::max(step.lpNorm<Eigen::Infinity>() / reach, 1.0);
      // The first steps may undo something at one stroke, and must not carry on.
      speed = step + (round > 1 ? tuning::placing_inertia : 0) * speed;
      double squared_moves = 0;
      shared_ += speed;
      for (Index view = 0; view < std::ssize(speeds); ++view) {
        if (subject_.is_bad[view]) continue;
        const Eigen::Vector3d own = equations.own_step(view, step);
        speeds[view] =
            tuning::placing_inertia * speeds[view] + own.head<2>().cwiseMin(most).cwiseMax(-most);
        pose_.shift(view, {speeds[view](0), speeds[view](1)});
        squared_moves += speeds[view].squaredNorm() / static_cast<double>(speeds.size());
        offsets[view] = tuning::offset_gain * own(2);
      }
      std::vector<ViewTransform> sources = pose_.sources();
      for (Index view = 0; view < std::ssize(sources); ++view)
        sources[view] = sources[view].after(shared_move(subject_, view, shared_));
      image_.move(sources, offsets);
      image_.iterate(tuning::steps_per_match);
      const double moved =
          std::sqrt(squared_moves) +
          speed.head<2>().lpNorm<1>() * std::max(raster.width(), raster.height()) / 2;
      calm_rounds = moved < tuning::settled_move * raster.step.x ? calm_rounds + 1 : 0;
    }
  }

  const Subject& subject_;
  const MatchOptions& options_;
  Pose pose_;  // With the turn and the drift that it began with.
  Reprojection image_;
  Shared shared_ = Shared::Zero();
};

}  // namespace

OutOfPlace shares_out_of_place(const Reprojection& image, const Subject& subject) {
  const PoseEquations equations(image, subject, true);
  const Freedoms freedoms =
      with_one_free(freedoms_on(image.raster(), {}), image.raster(), Freedom::held);
  const auto given = [](Freedom freedom) {
    return freedom == Freedom::free ? std::nullopt : std::optional(0.0);
  };
  const Shared step = equations.solve(given(freedoms.turn), given(freedoms.drift));
  OutOfPlace shares{.axis = equations.gain(step) - equations.gain(equations.solve(0, 0))};
  std::vector<FramePoint> shifts(subject.is_bad.size());
  for (Index view = 0; view < std::ssize(shifts); ++view) {
    const Eigen::Vector3d own = equations.own_step(view, step);
    shifts[view] = {own(0), own(1)};
  }
  const Motion motion = fit_motion(subject, shifts, true);
  for (Index view = 0; view < std::ssize(shifts); ++view) {
    const FramePoint smooth = motion.shift_of(subject, view);
    shares.shifts +=
        equations.weight_of(view, {shifts[view].x - smooth.x, shifts[view].y - smooth.y});
  }
  return shares;
}

Matched match_views(const Frames& measured, const Subject& subject, Pose pose,
                    const MatchOptions& options) {
  return Matcher(measured, subject, std::move(pose), options).run();
}

}  // namespace ctrecon::placing
