#include "ctrecon/core/ct/calibrate/place/search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ctrecon/core/ct/calibrate/fit.hpp"
#include "ctrecon/core/ct/calibrate/place/common_line.hpp"
#include "ctrecon/core/ct/calibrate/place/correlation.hpp"
#include "ctrecon/core/ct/calibrate/place/tuning.hpp"

namespace ctrecon::placing {
namespace {

double share_in_frame(const Frames& measured, const Pose& pose) {
  const auto count = [](const Frames& frames) {
    return std::accumulate(frames.weights.begin(), frames.weights.end(), 0.0);
  };
  return count(pose.applied_to(measured)) / count(measured);
}

/// The subject with its axis in the middle, if the pose lays the frames on their other side.
Subject subject_for(const Pose& pose, const Pose& start, Subject subject) {
  if (std::abs(std::remainder(pose.rotation - start.rotation, 180)) > 45) subject.axis = 0;
  return subject;
}

/// The direction, of several around half a turn, in which a rough image fits the views best.
double find_rotation(const Sample& sample, const SearchOptions& options) {
  const auto& [coarse, subject, start] = sample;
  const double likely = *options.likely_rotation;
  if (!has_enough_rows(coarse.raster)) return start.rotation;
  double best = likely, least = HUGE_VAL;
  for (int i = 0; i < tuning::axis_directions && options.go_on(); ++i) {
    Pose pose = start;
    pose.rotation = likely + 180.0 * i / tuning::axis_directions;
    if (i > 0 && share_in_frame(coarse, pose) < tuning::least_share_in_frame) continue;
    const Subject turned = subject_for(pose, start, subject);
    if (options.may_shift) pose = correlate_views(coarse, turned, pose);
    const Matched trial = match_views(
        coarse, turned, pose, {.rounds = tuning::direction_rounds, .may_shift = options.may_shift});
    // An image that is wider than the frames fits nearly any direction, by letting matter come and
    // go.
    const double coming_and_going =
        subject.rays.has_level_orbit() ? mass_change(trial.pose.applied_to(coarse)).of_rows : 0;
    const double score =
        std::sqrt(trial.misfit * trial.misfit + tuning::mass_change_weight * coming_and_going) *
        (i == 0 ? tuning::clear_gain : 1);
    if (score < least) std::tie(least, best) = std::tuple{score, trial.pose.rotation};
  }
  return likely + std::remainder(best - likely, 180);
}

/// The views as they lie, with the centre that the found pose implies.
Pose unmoved_pose(const Sample& found, const Pose& start) {
  const bool has_turned = std::abs(found.pose.rotation - start.rotation) > 45;
  return has_turned ? start : without_jumps(found.subject, found.pose, start);
}

/// Whether the pose is worth an interpolation, and moves further than its copy could be wrong.
bool moves_enough(const Sample& found, const Pose& start, double pixel) {
  const Raster& raster = found.frames.raster;
  return distance_between(found.subject, found.pose, unmoved_pose(found, start), raster) >=
         std::max(tuning::least_lean * pixel, tuning::matching_accuracy * raster.step.x);
}

bool is_worth_making(const Sample& found, const Sample& as_read, double pixel) {
  if (!moves_enough(found, as_read.pose, pixel)) return false;
  const double before =
      Reprojection(found.frames, as_read.subject, unmoved_pose(found, as_read.pose)).misfit();
  return Reprojection(found.frames, found.subject, found.pose).misfit() <
         tuning::worthwhile_gain * before;
}

void turn_half_round(Subject& subject, Pose& pose, double degrees) {
  pose.rotation += degrees;
  pose.height *= -1;
  subject.axis *= -1;
}

/// Half a turn of the frames reverses the sense of rotation, which a source at a finite distance
/// shows.
void choose_hand(const Frames& frames, Subject& subject, Pose& pose) {
  const auto misfit = [&] {
    const Sample sample(frames, subject, pose);
    return Reprojection(sample.frames, sample.subject, sample.pose).misfit();
  };
  const double before = misfit(), degrees = std::copysign(180, -pose.rotation);
  turn_half_round(subject, pose, degrees);
  const double after = misfit();
  pose.knows_its_hand = std::min(before, after) < tuning::worthwhile_gain * std::max(before, after);
  if (before <= after) turn_half_round(subject, pose, -degrees);
}

/// The rotation that gives the right hand: the former one, if the frames were evidently not turned.
double stated_rotation(const Pose& found, const SearchOptions& options) {
  if (!options.likely_rotation) return found.rotation;
  const auto miss = [&](double degrees) { return std::remainder(found.rotation - degrees, 180); };
  const double likely = *options.likely_rotation, former = options.former_rotation.value_or(likely);
  return std::abs(miss(former)) < std::abs(miss(likely)) ? former : likely;
}

/// Drops a drift, and a turn beyond a multiple of 90 degrees, that hardly move any ray.
void drop_idle_parts(const Raster& raster, bool may_turn, Pose& pose) {
  if (std::abs(pose.drift) * raster.height() / 2 < tuning::least_lean) pose.drift = 0;
  const double square = 90 * std::round(pose.rotation / 90);
  const double reach = std::max(raster.width(), raster.height()) / 2;
  if (may_turn &&
      std::abs(ViewTransform::undoing(pose.rotation - square).a12) * reach < tuning::least_lean)
    pose.rotation = square;
}

/// The binning under which an image of such frames has at most `voxels`, and `side` along any axis.
Binning binning_for(Index rows, Index cols, double voxels, Index side) {
  for (Index factor = 1;; ++factor) {
    // A low frame keeps enough rows to show an axis that leans.
    const Binning binning{std::clamp<Index>(rows / 8, 1, factor),
                          std::clamp<Index>(cols / 8, 1, factor)};
    const Index high = rows / binning.rows, wide = cols / binning.cols,
                longest = std::max(high, wide);
    if (longest <= 16 || (longest <= side && static_cast<double>(high * wide * longest) <= voxels))
      return binning;
  }
}

}  // namespace

Binning finest_binning(Index rows, Index cols, Index views, std::optional<Index> bytes) {
  for (Index side = tuning::finest_copy_side;; side -= side / 8) {
    const Binning binning = binning_for(rows, cols, tuning::finest_copy_voxels, side);
    const Index high = rows / binning.rows, wide = cols / binning.cols;
    const Index per_pixel =
        std::max(high, wide) * tuning::bytes_per_copy_voxel + views * tuning::bytes_per_copy_ray;
    if (!bytes || side <= 16 || high * wide * per_pixel <= *bytes) return binning;
  }
}

Binning coarsest_binning(const Raster& raster) {
  return binning_for(raster.rows, raster.cols, tuning::coarsest_copy_voxels,
                     tuning::coarsest_copy_side);
}

std::optional<Pose> search_pose(const Frames& measured, Subject& subject, const Pose& start,
                                const SearchOptions& options) {
  const Raster& raster = measured.raster;
  const Frames coarse = measured.binned(coarsest_binning(raster));
  const Frames middle = measured.binned(binning_for(
      raster.rows, raster.cols, 8 * tuning::coarsest_copy_voxels, 2 * tuning::coarsest_copy_side));
  const Sample sample(coarse, subject, start);
  Pose pose = start;
  const bool starts_anew = start.given.empty() && (options.is_forced || options.doubt.is_gross);
  if (options.likely_rotation && starts_anew) pose.rotation = find_rotation(sample, options);
  Subject placed = subject_for(pose, start, subject);
  if (options.may_shift && starts_anew) pose = correlate_views(middle, placed, pose);

  MatchOptions match{.rounds = tuning::coarse_rounds,
                     .may_turn = options.likely_rotation.has_value(),
                     .may_shift = options.may_shift,
                     .go_on = options.go_on};
  const Sample rough(coarse, placed, pose);
  Matched matched = match_views(rough.frames, rough.subject, rough.pose, match);
  const Sample found(rough.frames, rough.subject, matched.pose);
  // Jumps can be too fine for the coarsest copy.
  if (!options.is_forced && !options.doubt.has_jumps &&
      !moves_enough(found, sample.pose, options.pixel))
    return std::nullopt;
  // What all views share is settled by a coarser copy than each view's own shift.
  const bool fits_each_view =
      options.is_forced || options.doubt.is_gross || options.doubt.has_jumps;
  const Frames& finest = fits_each_view ? measured : middle;
  if (rough.frames.views() < coarse.views()) {
    pose.rotation = matched.pose.rotation;
    pose.drift = matched.pose.drift;
    matched = match_views(coarse, placed, pose, match);
  }
  if (middle.raster.cols < finest.raster.cols)
    matched = match_views(middle, placed, matched.pose, match);
  const bool has_a_hand =
      (subject.rays.diverges() || !subject.rays.has_level_orbit()) &&
      std::abs(std::remainder(matched.pose.rotation - start.rotation, 180)) > 45;
  if (has_a_hand) choose_hand(finest, placed, matched.pose);
  match.rounds = tuning::fine_rounds;
  match.is_final = true;
  matched = match_views(finest, placed, matched.pose, match);
  if (!fits_each_view) {
    pose.rotation = matched.pose.rotation;
    pose.drift = matched.pose.drift;
    matched.pose = without_jumps(placed, matched.pose, pose);
  }
  if (!options.go_on() ||
      (!options.is_forced &&
       !is_worth_making({finest, placed, matched.pose}, {finest, subject, start}, options.pixel))) {
    return std::nullopt;
  }

  // Otherwise half a turn more only mirrors the volume. A horizontal axis counts as 90 degrees, not
  // -90.
  if (const double beyond = matched.pose.rotation - stated_rotation(matched.pose, options) - 1;
      !has_a_hand && std::abs(beyond) > 90) {
    turn_half_round(placed, matched.pose, -std::copysign(180, beyond));
  }
  placed.is_bad = matched.misfits;
  subject = std::move(placed);
  remove_object_motion(subject, matched.pose);
  drop_idle_parts(matched.pose.aligned(raster), match.may_turn, matched.pose);
  return matched.pose;
}

}  // namespace ctrecon::placing
