#include "ctrecon/core/ct/calibrate/place/flat_placement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/core/ct/calibrate/place/flat_specimen.hpp"
#include "ctrecon/core/ct/calibrate/place/search.hpp"
#include "ctrecon/core/ct/calibrate/place/tuning.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon::placing {
namespace {

/// With no air in sight, only the way that the level rises with the tilt tells what air would read.
void set_levels(const SlabCurve& curve, std::span<const double> angles, const PlacedScan& scan,
                Located& result) {
  const FrameCopy& copy = scan.copy;
  Placement& placement = result.placement;
  const bool lacks_beam = copy.beam_level && *copy.beam_level != 1;
  // An oval that is wider than the detector follows much the same curve, with an offset.
  const bool is_slab = scan.options.thickness.has_value();
  const bool is_offset =
      is_slab && !lacks_beam &&
      (curve.ramp != 0 || std::abs(curve.offset) > tuning::clear_slab_offset * curve.path);
  std::vector<float> bends;
  for (std::size_t view = 2; view < curve.excesses.size(); ++view) {
    bends.push_back(static_cast<float>(curve.excesses[view] - 2 * curve.excesses[view - 1] +
                                       curve.excesses[view - 2]));
  }
  const bool flickers = is_slab && preparation::robust_deviation(std::move(bends)) >
                                       tuning::slab_flicker * curve.contrast;
  if (lacks_beam) {
    placement.beam_level = *copy.beam_level * std::exp(-std::min(curve.offset, 0.0));
    result.notes.push_back(
        fmt::format("there is no flat field and no vacuum in view, so the beam's level, {:.4g}, "
                    "was fitted to how the counts fall with the tilt",
                    *placement.beam_level));
  }
  const double ramp = is_slab ? curve.ramp : 0;
  if (!is_offset && !flickers && ramp == 0) return;
  placement.view_offsets.resize(scan.stored.views);
  for (std::size_t view = 0; view < scan.view_numbers.size(); ++view) {
    placement.view_offsets[scan.view_numbers[view]] = (is_offset ? curve.offset : 0) +
                                                      ramp * angles[view] +
                                                      (flickers ? curve.excesses[view] : 0);
  }
  result.notes.emplace_back(
      "the views' levels do not follow the path through a flat specimen, so their offsets were "
      "subtracted; --drift off keeps them");
}

/// For each view, the columns by row that level a sheet.
std::vector<double> leans_for(const FeatureSheet& sheet, const Subject& subject) {
  std::vector<double> leans(subject.is_bad.size());
  for (Index view = 0; view < std::ssize(leans); ++view)
    leans[view] = sheet.pitch * std::sin(subject.angle(view));
  return leans;
}

/// Of an image that follows the sheet, and is no deeper than `thickness`.
double misfit_within(const FeatureSheet& sheet, double thickness, const Frames& aligned,
                     Subject subject) {
  subject.depth = thickness;
  Pose pose{.shifts = std::vector<FramePoint>(subject.is_bad.size()), .height = sheet.height};
  for (const double lean : leans_for(sheet, subject)) pose.given.push_back({.a12 = lean});
  return Reprojection(aligned, subject, pose).misfit();
}

}  // namespace

std::vector<double> place_flat_specimen(const PlacedScan& scan, Subject subject, Located& result) {
  const auto& [stored, options, copy, view_numbers, pose] = scan;
  constexpr double degrees_per_radian = 180 / std::numbers::pi;
  const Frames aligned = pose.applied_to(copy.frames);
  const std::optional<SlabCurve> curve = fit_slab_curve(aligned, subject);
  const bool is_tilted = curve && std::abs(curve->tilt) > 3 * curve->tilt_uncertainty;
  subject.tilt = is_tilted ? curve->tilt : 0;
  if (curve && options.drift != Correction::off)
    set_levels(*curve, subject.rays.angles, scan, result);
  const bool has_its_shape =
      !stored.geometry.volume_shape.empty() || options.wide_object != Correction::automatic;
  if (options.thickness ? options.align == Correction::off : has_its_shape) return {};

  const Raster& raster = aligned.raster;
  const Frames coarse =
      aligned.binned({std::max<Index>(raster.rows / 8, 1),
                      (raster.cols + tuning::depth_finding_side - 1) / tuning::depth_finding_side});
  const FeatureSheets sheets = find_features(
      coarse, subject,
      {.shifts = std::vector<FramePoint>(view_numbers.size()), .height = pose.height});
  const double spacing = subject.rays.ray_spacing();
  if (!options.thickness) {
    throw InputError(fmt::format(
        "the scan is of a flat specimen that is wider than the detector. Its features lie over a "
        "depth of about {:.3g}, but the data do not show how much thicker it is, and its values "
        "scale with that: pass --thickness. If it is not flat, pass --wide-object on",
        sheets.thinnest.depth * spacing));
  }

  // The data fix the specimen's place only as far as its features must lie within it.
  const double thickness = *options.thickness / spacing;
  const double room = thickness + tuning::depth_slack * coarse.raster.step.x;
  const auto misfit = [&](const FeatureSheet& sheet) {
    return misfit_within(sheet, thickness, coarse, subject);
  };
  const bool climbs = sheets.thinnest.depth < tuning::clear_gain * sheets.level.depth &&
                      misfit(sheets.thinnest) < tuning::worthwhile_gain * misfit(sheets.level);
  const FeatureSheet& sheet = climbs ? sheets.thinnest : sheets.level;
  Placement& placement = result.placement;
  placement.specimen_tilt = subject.tilt * degrees_per_radian;
  if (2 * std::abs(sheet.height) + std::min(sheet.depth, thickness) > room)
    placement.specimen_height = sheet.height * spacing;
  if (is_tilted || climbs || placement.specimen_height != 0) {
    result.notes.push_back(fmt::format(
        "the specimen is tilted by {:.1f} degrees about the axis and {:.1f} along it, and lies "
        "{:.3g} above it. The image follows the specimen; --align off prevents this",
        placement.specimen_tilt, std::atan(sheet.pitch) * degrees_per_radian,
        placement.specimen_height));
  }
  return climbs ? leans_for(sheet, subject) : std::vector<double>();
}

}  // namespace ctrecon::placing
