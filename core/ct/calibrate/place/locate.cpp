#include "ctrecon/core/ct/calibrate/place/locate.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/calibrate/explanations.hpp"
#include "ctrecon/core/ct/calibrate/fit.hpp"
#include "ctrecon/core/ct/calibrate/place/common_line.hpp"
#include "ctrecon/core/ct/calibrate/place/correlation.hpp"
#include "ctrecon/core/ct/calibrate/place/flat_placement.hpp"
#include "ctrecon/core/ct/calibrate/place/flat_specimen.hpp"
#include "ctrecon/core/ct/calibrate/place/search.hpp"
#include "ctrecon/core/ct/calibrate/place/tuning.hpp"
#include "ctrecon/core/ct/preparation.hpp"
#include "ctrecon/core/ct/prepare/air.hpp"
#include "ctrecon/core/ct/prepare/bad_views.hpp"
#include "ctrecon/core/ct/prepare/center_by_mass.hpp"
#include "ctrecon/core/ct/prepare/center_by_mirror.hpp"
#include "ctrecon/core/ct/prepare/default_geometry.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/prepare/upright_scan.hpp"

namespace ctrecon {
namespace placing {
namespace {

Geometry unbinned_geometry(const ScanHeader& upright, const PreparationOptions& options,
                           preparation::Selection selection) {
  const Geometry binned = preparation::default_geometry(upright, selection, options);
  Geometry rays = binned;
  rays.detector_spacing /= static_cast<double>(options.bin);
  if (!upright.geometry.crosses_slices()) return rays;
  ScanHeader header = upright;
  header.geometry.volume_shape = binned.image_shape();
  header.geometry.pixel_size = binned.grid.pixel_size;
  header.geometry.slice_spacing = binned.slice_step();
  selection.slices = selection.asked = {0, upright.slices};
  selection.slices_per_group = 1;
  return preparation::default_geometry(header, selection, {});
}

class Locator {
 public:
  Locator(ScanSource& source, const PreparationOptions& options, const LocatingLimits& limits)
      : source_(source),
        options_(options),
        limits_(limits),
        upright_(preparation::upright_header(source.header(), options)),
        selection_(preparation::select(upright_, options)),
        result_{options.placement} {
    subject_.rays = unbinned_geometry(upright_, options, selection_);
    subject_.rays.angles = selection_.angles;
    subject_.axis = preparation::stated_center(upright_) - middle_of(upright_.bins);
    pose_.shifts.resize(selection_.views.size());
    if (options.placement.transforms.empty()) pose_.rotation = options.axis_rotation.value_or(0);
    for (std::size_t i = 0; i < selection_.views.size() && !options.placement.transforms.empty();
         ++i) {
      pose_.given.push_back(options.placement.transforms[selection_.views[i]].inverse());
    }
  }

  Located run() && {
    const bool is_off_detector = std::abs(subject_.axis) > middle_of(upright_.bins);
    if (std::ssize(selection_.views) >= tuning::fewest_views_to_place && upright_.bins >= 16 &&
        !is_off_detector)
      locate();
    if (!limits_.go_on()) return {options_.placement};
    mention_stated_rotation(source_.header(), options_, result_);
    return std::move(result_);
  }

 private:
  static double middle_of(Index count) { return static_cast<double>(count - 1) / 2; }

  void locate() {
    read_first_look();
    if (!limits_.go_on()) return;
    Frames first_look = pose_.applied_to(copy_.frames);
    if (is_negative(first_look)) {
      negates_ = true;
      preparation::negate(copy_.frames.values);
      preparation::negate(first_look.values);
    }
    // On its side, a nearly round object can fit a coarse image well, and look like a negative.
    const bool is_sideways = seems_to_lie_sideways(first_look);
    if (!is_sideways && preparation::looks_inverted(first_look.profile().values)) return;
    if (!study_subject(first_look) || finds_views_ascending(first_look)) return;
    const bool is_forced = options_.align == Correction::on || options_.find_axis_rotation;
    const bool may_search = options_.align == Correction::automatic && pose_.given.empty();
    const bool is_in_doubt = looks_out_of_place(first_look);
    doubt_.is_gross = doubt_.is_gross || is_sideways;
    const Suspect as_read = suspect_in(first_look);
    const bool has_moved =
        (is_forced || (may_search && (is_sideways || (is_in_doubt && !is_misread(as_read))))) &&
        search(is_forced);
    if (subject_.rays.has_level_orbit() && !is_sideways) judge_order(as_read, has_moved);
    const PlacedScan scan{source_.header(), options_, copy_, selection_.views, pose_};
    if (has_moved) describe_alignment(scan, result_);
    std::vector<double> leans;
    if (subject_.depth) {
      leans = place_flat_specimen(scan, subject_.as_stack(), result_);
    } else if (!subject_.rays.has_level_orbit()) {
      // A row may hold no air to go by.
      result_.placement.beam_level = copy_.beam_level;
      if (options_.find_center && !has_moved)
        result_.placement.center = middle_of(upright_.bins) + subject_.axis;
    } else if (selection_.slices.size() > 1) {
      remove_pedestal(
          scan,
          has_moved || subject_.crosses_slices() ? tuning::moved_pedestal : tuning::clear_pedestal,
          result_);
    }
    for (double& offset : result_.placement.view_offsets) offset *= negates_ ? -1 : 1;
    if (has_moved || !leans.empty())
      store_transforms(scan, subject_.axis, leans, result_.placement);
    const bool rows_judge_themselves =
        !has_moved && !is_moved_as_given() && !subject_.crosses_slices();
    if (options_.bad_views == Correction::off || rows_judge_themselves) return;
    for (std::size_t view = 0; view < subject_.is_bad.size(); ++view) {
      if (subject_.is_bad[view]) result_.placement.lost_views.push_back(selection_.views[view]);
    }
  }

  bool may_turn() const {
    return !options_.axis_rotation && subject_.rays.vectors.empty() &&
           (options_.align != Correction::off || options_.find_axis_rotation);
  }

  bool seems_to_lie_sideways(const Frames& frames) const {
    if (!may_turn() || !subject_.rays.has_level_orbit() || !has_enough_rows(frames.raster))
      return false;
    const MassChange change = mass_change(frames);
    return change.of_rows > tuning::sideways_change * change.of_cols;
  }

  bool is_moved_as_given() const {
    return !pose_.given.empty() || std::remainder(pose_.rotation, 90) != 0;
  }

  FrameCopy read(IndexRange rows, Binning binning, Index rows_per_band) const {
    FrameCopy copy =
        read_copy(source_, {selection_.views, rows, binning, rows_per_band, limits_.reading_bytes},
                  limits_.go_on);
    if (negates_) preparation::negate(copy.frames.values);
    return copy;
  }

  /// A few rows; of the slices in use, if those are sinograms of their own.
  void read_first_look() {
    const ScanHeader& stored = source_.header();
    const bool is_upright = pose_.given.empty() && pose_.rotation == 0;
    const IndexRange rows =
        is_upright && !subject_.crosses_slices() ? selection_.slices : IndexRange{0, stored.slices};
    Binning binning = coarsest_binning({rows.size(), stored.bins, {}, {}});
    // The centre, a specimen's depth and small jumps need finer columns than the image does.
    extra_binning_.cols = is_upright ? std::min<Index>(binning.cols, 3) : 1;
    binning.cols = (binning.cols + extra_binning_.cols - 1) / extra_binning_.cols;
    copy_ = read(rows, binning, is_upright ? 2 : binning.rows);
  }

  /// Whether the object lowers the line integrals. Those of a flat one may only have an offset.
  bool is_negative(const Frames& frames) {
    subject_.is_bad.resize(frames.views());
    return !copy_.beam_level && preparation::looks_negative(frames.profile().values) &&
           !(subject_.rays.has_level_orbit() && fit_slab_curve(frames, subject_));
  }

  /// Marks the bad views, and gives the frames' profile without them.
  preparation::Rays judge_views(const Frames& frames) {
    preparation::Rays profile = frames.profile();
    // A pedestal would hide the views' masses.
    if (const std::vector<double> vacuum = frames.vacuum_levels(); !vacuum.empty()) {
      const float pedestal = preparation::median(std::vector<float>(vacuum.begin(), vacuum.end()));
      for (float& value : profile.values) value -= pedestal;
    }
    subject_.is_bad.assign(frames.views(), false);
    for (const Index view :
         preparation::leave_out_bad_views(profile, selection_.angles, Correction::automatic))
      subject_.is_bad[view] = true;
    return profile;
  }

  /// Finds the bad views, the axis, and whether the object is flat. Returns false if the values are
  /// all the same.
  bool study_subject(const Frames& frames) {
    const Array<float> as_read = frames.profile().values;
    const preparation::Levels levels = preparation::levels_of(as_read);
    if (!(levels.high > levels.low)) return false;
    const bool is_wide = preparation::judge_ends(as_read).shadow > 0;
    subject_.kind = copy_.kind;
    const preparation::Rays profile = judge_views(frames);
    if (!subject_.rays.has_level_orbit()) {
      if (options_.find_center) match_center();
      return true;
    }
    const std::optional<SlabCurve> curve = fit_slab_curve(frames, subject_);
    if (curve || (options_.thickness && is_wide)) {
      const double width = frames.raster.width();
      subject_.depth =
          options_.thickness
              ? std::max(2 * *options_.thickness / subject_.rays.ray_spacing(), width / 2)
              : width;
      subject_.tilt = curve ? curve->tilt : 0;
    } else if (!upright_.geometry.center || options_.find_center) {
      const Geometry geometry = geometry_on(frames.raster, subject_.as_stack());
      auto center = preparation::center_by_mirror(profile.values, geometry);
      if (!center) center = preparation::center_by_mass(profile.values, geometry);
      if (center && center->uncertainty < 1) {
        subject_.axis = frames.raster.origin.x + center->column * frames.raster.step.x;
        axis_uncertainty_ = center->uncertainty * frames.raster.step.x;
      }
    }
    return true;
  }

  /// No row is a sinogram, so the axis is where the views fit their common image best.
  void match_center() {
    for (const Binning binning : {extra_binning_, Binning{}}) {
      const auto [frames, subject, pose] = Sample(copy_.frames.binned(binning), subject_, pose_);
      const Matched matched =
          match_views(frames, subject, pose,
                      {.rounds = tuning::fine_rounds, .may_turn = false, .go_on = limits_.go_on});
      subject_.axis += std::round(100 * fit_motion(subject, matched.pose, true).axis) / 100;
    }
  }

  double pixel() const { return static_cast<double>(options_.bin); }

  bool looks_out_of_place(const Frames& frames) {
    const auto [coarse, subject, pose] =
        Sample(copy_.frames.binned(extra_binning_), subject_, pose_);
    const Reprojection image(coarse, subject, pose);
    result_.unexplained = unexplained_share(image.residual());
    const OutOfPlace shares = shares_out_of_place(image, subject);
    doubt_.has_jumps = views_jump(frames, subject_, tuning::least_lean * pixel());
    const bool is_beyond_noise = result_.unexplained > 0 || doubt_.has_jumps;
    // An axis that is far from upright leaves a misfit that no step promises to lower.
    const bool may_be_turned =
        has_enough_rows(coarse.raster) && result_.unexplained > tuning::unexplained_limit;
    doubt_.is_gross = may_be_turned || (shares.shifts > tuning::shifted_share && is_beyond_noise);
    return doubt_.is_gross || doubt_.has_jumps || shares.axis > tuning::leaning_share;
  }

  /// The mean of the rows, as one slice.
  Suspect suspect_in(const Frames& frames) const {
    const Frames one = frames.binned({.rows = frames.raster.rows});
    const double stated =
        (preparation::stated_center(upright_) - middle_of(upright_.bins) - one.raster.origin.x) /
        one.raster.step.x;
    return {{geometry_on(one.raster, subject_.as_stack()), one.values, one.weights},
            stated,
            copy_.kind != DataKind::attenuation};
  }

  /// A stack is often sorted by its tilts, while their list stays in the order they were taken in.
  bool finds_views_ascending(const Frames& frames) {
    const std::vector<Index>& views = selection_.views;
    if (!subject_.rays.has_level_orbit() || std::ranges::is_sorted(views) ||
        std::ranges::is_sorted(views, std::greater()))
      return false;
    std::vector<double> sorted = upright_.geometry.angles, angles;
    std::ranges::sort(sorted);
    angles.reserve(views.size());
    for (const Index view : views) angles.push_back(sorted[view] - subject_.tilt);
    if (!is_better_at(angles, suspect_in(frames))) return false;
    result_.placement.angles = std::move(sorted);
    return true;
  }

  void judge_order(const Suspect& as_read, bool has_moved) {
    if (!has_moved) {
      result_.is_out_of_order = is_out_of_order(as_read);
      return;
    }
    const PreparedScan aligned = suspect_in(pose_.applied_to(copy_.frames)).scan;
    result_.is_out_of_order = is_out_of_order(as_read, &aligned);
  }

  /// Shifts can hide much of a mistake in the angles, and would then keep it from being named.
  bool is_misread(const Suspect& suspect) const {
    return result_.unexplained >= tuning::unexplained_doubt && !subject_.depth &&
           subject_.rays.has_level_orbit() && !explain_misfit(suspect).remedy.empty();
  }

  bool search(bool is_forced) {
    const ScanHeader& stored = source_.header();
    const Binning binning = finest_binning(stored.slices, stored.bins, std::ssize(selection_.views),
                                           limits_.working_bytes);
    // Jumps mislead the estimate of the centre, and its error would displace the object.
    if (doubt_.has_jumps && std::abs(subject_.axis) < 4 * axis_uncertainty_) subject_.axis = 0;
    FrameCopy whole = read({0, stored.slices}, binning, binning.rows);
    // Some rows alone gain and lose mass if the axis is not upright.
    if (copy_.frames.raster.height() < whole.frames.raster.height() / 2)
      judge_views(pose_.applied_to(whole.frames));
    const std::optional<Pose> found = search_pose(
        whole.frames, subject_, pose_,
        {.likely_rotation =
             may_turn() ? std::optional(stored.geometry.axis_rotation.value_or(0)) : std::nullopt,
         .may_shift = options_.align != Correction::off,
         .is_forced = is_forced,
         .doubt = doubt_,
         .pixel = pixel(),
         .go_on = limits_.go_on,
         .former_rotation = stored.geometry.former_axis_rotation});
    // A search on frames that no object explains can run away.
    const auto leaves_frame = [&](FramePoint shift) {
      return std::hypot(shift.x, shift.y) > std::hypot(stored.slices, stored.bins) / 2;
    };
    if (!found || std::ranges::any_of(found->shifts, leaves_frame)) return false;
    pose_ = *found;
    copy_ = std::move(whole);
    const auto [coarse, subject, pose] =
        Sample(copy_.frames.binned(coarsest_binning(copy_.frames.raster)), subject_, pose_);
    result_.unexplained = unexplained_share(Reprojection(coarse, subject, pose).residual());
    return true;
  }

  ScanSource& source_;
  const PreparationOptions& options_;
  const LocatingLimits& limits_;
  ScanHeader upright_;
  preparation::Selection selection_;
  Located result_;
  Subject subject_;
  Pose pose_;
  FrameCopy copy_;
  Binning extra_binning_;  // From the first look to the coarsest copy.
  double axis_uncertainty_ = 0;
  bool negates_ = false;  // Whether the copies hold minus the line integrals.
  Doubt doubt_;
};

/// Begins again if the views turn out to be in another order than their angles.
Located locate_in_order(ScanSource& source, const PreparationOptions& options,
                        const LocatingLimits& limits) {
  Located located = Locator(source, options, limits).run();
  if (located.placement.angles == options.placement.angles) return located;
  located = Locator(source, with_placement(options, located.placement), limits).run();
  located.warnings.emplace_back(
      "the views are sorted by angle although --angles is not, so the angles were sorted too, as "
      "ascending. If they descend, this is the mirror image: give --angles sorted that way");
  return located;
}

}  // namespace
}  // namespace placing

Located locate(ScanSource& source, const PreparationOptions& options,
               const LocatingLimits& limits) {
  placing::require_known_hand(source.header(), options);
  Located located = placing::locate_in_order(source, options, limits);
  // Frames that stand on their heads fit as they are, but give the mirror image.
  if (std::abs(std::remainder(source.header().geometry.axis_rotation.value_or(0), 360)) < 135 ||
      options.axis_rotation || options.align == Correction::off ||
      !located.placement.transforms.empty())
    return located;
  PreparationOptions turned = options;
  turned.axis_rotation = 180;
  located = placing::locate_in_order(source, turned, limits);
  turned.placement = located.placement;
  located.placement.transforms = preparation::transforms_of(source.header(), turned);
  return located;
}

}  // namespace ctrecon
