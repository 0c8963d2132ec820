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
  selection.slices = {0, upright.slices};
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
    const Frames first_look = pose_.applied_to(copy_.frames);
    // On its side, a nearly round object can fit a coarse image well, and look like a negative.
    const bool is_sideways = seems_to_lie_sideways(first_look);
    if (!is_sideways && preparation::looks_inverted(first_look.profile().values)) return;
    if (!study_subject(first_look)) return;
    const bool is_forced = options_.align == Correction::on || options_.find_axis_rotation;
    const bool may_search = options_.align == Correction::automatic && pose_.given.empty();
    const bool is_in_doubt = looks_out_of_place(first_look);
    doubt_.is_gross = doubt_.is_gross || is_sideways;
    const bool has_moved =
        (is_forced || (may_search && (is_sideways || (is_in_doubt && !is_misread(first_look))))) &&
        search(is_forced);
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
    return read_copy(source_,
                     {selection_.views, rows, binning, rows_per_band, limits_.reading_bytes},
                     limits_.go_on);
  }

  /// A few rows, of the slices in use if the frames are upright.
  void read_first_look() {
    const ScanHeader& stored = source_.header();
    const bool is_upright = pose_.given.empty() && pose_.rotation == 0;
    const IndexRange rows = is_upright ? selection_.slices : IndexRange{0, stored.slices};
    Binning binning = coarsest_binning({rows.size(), stored.bins, {}, {}});
    // The centre, a specimen's depth and small jumps need finer columns than the image does.
    extra_binning_.cols = is_upright ? std::min<Index>(binning.cols, 3) : 1;
    binning.cols = (binning.cols + extra_binning_.cols - 1) / extra_binning_.cols;
    copy_ = read(rows, binning, is_upright ? 2 : binning.rows);
  }

  /// Finds the bad views, the axis, and whether the object is flat. Returns false if the values are
  /// all the same.
  bool study_subject(const Frames& frames) {
    preparation::Rays profile = frames.profile();
    const preparation::Levels levels = preparation::levels_of(profile.values);
    if (!(levels.high > levels.low)) return false;
    const bool is_wide = preparation::judge_ends(profile.values).shadow > 0;
    // A pedestal would hide the views' masses.
    if (const std::vector<double> vacuum = frames.vacuum_levels(); !vacuum.empty()) {
      const float pedestal = preparation::median(std::vector<float>(vacuum.begin(), vacuum.end()));
      for (float& value : profile.values) value -= pedestal;
    }
    subject_.kind = copy_.kind;
    subject_.is_bad.resize(frames.views());
    for (const Index view :
         preparation::leave_out_bad_views(profile, selection_.angles, Correction::automatic))
      subject_.is_bad[view] = true;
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

  /// Shifts can hide much of a mistake in the angles, and would then keep it from being named.
  bool is_misread(const Frames& frames) const {
    if (result_.unexplained < tuning::unexplained_doubt || subject_.depth ||
        !subject_.rays.has_level_orbit())
      return false;
    const Frames one = frames.binned({.rows = frames.raster.rows});
    const Geometry geometry = geometry_on(one.raster, subject_.as_stack());
    const double stated =
        (preparation::stated_center(upright_) - middle_of(upright_.bins) - one.raster.origin.x) /
        one.raster.step.x;
    Suspect suspect{{geometry, one.values, one.weights},
                    selection_.views,
                    stated,
                    copy_.kind != DataKind::attenuation};
    return !explain_misfit(suspect).remedy.empty();
  }

  bool search(bool is_forced) {
    const ScanHeader& stored = source_.header();
    const Binning binning = finest_binning(stored.slices, stored.bins, std::ssize(selection_.views),
                                           limits_.working_bytes);
    // Jumps mislead the estimate of the centre, and its error would displace the object.
    if (doubt_.has_jumps && std::abs(subject_.axis) < 4 * axis_uncertainty_) subject_.axis = 0;
    FrameCopy whole = read({0, stored.slices}, binning, binning.rows);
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
    if (!found) return false;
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
  Doubt doubt_;
};

}  // namespace
}  // namespace placing

Located locate(ScanSource& source, const PreparationOptions& options,
               const LocatingLimits& limits) {
  placing::require_known_hand(source.header(), options);
  Located located = placing::Locator(source, options, limits).run();
  // Frames that stand on their heads fit as they are, but give the mirror image.
  if (std::abs(std::remainder(source.header().geometry.axis_rotation.value_or(0), 360)) < 135 ||
      options.axis_rotation || options.align == Correction::off ||
      !located.placement.transforms.empty())
    return located;
  PreparationOptions turned = options;
  turned.axis_rotation = 180;
  located = placing::Locator(source, turned, limits).run();
  turned.placement = located.placement;
  located.placement.transforms = preparation::transforms_of(source.header(), turned);
  return located;
}

}  // namespace ctrecon
