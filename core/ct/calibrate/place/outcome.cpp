#include "ctrecon/core/ct/calibrate/place/outcome.hpp"

#include <fmt/core.h>

#include <cmath>

#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon::placing {
namespace {

/// As an .xf file holds it, so that a saved one gives the same image.
ViewTransform as_written(const ViewTransform& transform) {
  const auto rounded = [](double value, double scale) {
    return std::round(value * scale) / scale + 0.0;
  };
  const auto& [a11, a12, a21, a22, dx, dy] = transform;
  return {rounded(a11, 1e7), rounded(a12, 1e7), rounded(a21, 1e7),
          rounded(a22, 1e7), rounded(dx, 1e3),  rounded(dy, 1e3)};
}

}  // namespace

void store_transforms(const PlacedScan& scan, double axis, std::span<const double> leans,
                      Placement& placement) {
  const auto& [stored, options, copy, view_numbers, pose] = scan;
  ViewTransform centring;
  if (options.align != Correction::off) {
    const Raster raster = pose.aligned({stored.slices, stored.bins, {}, {1, 1}});
    const double middle = (raster.width() - 1) / 2;
    // The axis goes where it was stated, unless that would cut off much of a half acquisition.
    const double stated =
        options.find_center ? 0 : stored.geometry.center.value_or(middle) - middle;
    const double target = std::abs(axis - stated) < raster.width() / 8 ? stated : std::round(axis);
    centring.dx = axis - target;
    placement.center = middle + target;
  }
  if (placement.transforms.empty())
    placement.transforms.assign(stored.views, as_written(pose.common().inverse()));
  const std::vector<ViewTransform> sources = pose.sources();
  for (std::size_t view = 0; view < sources.size(); ++view) {
    const ViewTransform lean{.a12 = leans.empty() ? 0 : leans[view]};
    placement.transforms[view_numbers[view]] =
        as_written(sources[view].after(centring).after(lean).inverse());
  }
}

void describe_alignment(const PlacedScan& scan, Located& result) {
  const Pose& pose = scan.pose;
  double squares = 0;
  for (const FramePoint shift : pose.shifts) squares += shift.x * shift.x + shift.y * shift.y;
  std::string text = fmt::format("the views were aligned, by shifts of {:.2f} pixels rms",
                                 std::sqrt(squares / static_cast<double>(pose.shifts.size())));
  if (pose.rotation != 0) {
    text += fmt::format(", with the axis {:.2f} degrees from the vertical", pose.rotation);
  }
  if (pose.drift != 0) {
    text += fmt::format(", and a drift of the axis by {:.2g} columns a row", pose.drift);
  }
  result.notes.push_back(text + "; --align off keeps them as they are");
  const bool is_stated = scan.options.axis_rotation || scan.stored.geometry.axis_rotation ||
                         scan.stored.geometry.former_axis_rotation;
  if (is_stated || pose.knows_its_hand || std::abs(pose.rotation) < 45) return;
  result.warnings.push_back(fmt::format(
      "the rotation axis lies across the frames, which were turned upright. The data cannot tell "
      "--axis-rotation {:.2f} from {:.2f}, which gives the mirror image; pass the right one if the "
      "hand matters",
      pose.rotation, std::remainder(pose.rotation + 180, 360)));
}

void require_known_hand(const ScanHeader& stored, const PreparationOptions& options) {
  const double former = stored.geometry.former_axis_rotation.value_or(0);
  if (std::abs(std::remainder(former, 360)) < 177 || options.axis_rotation ||
      options.align == Correction::off || !options.placement.transforms.empty())
    return;
  throw InputError(fmt::format(
      "the frames were transformed after their axis lay at {0:g} degrees, and cannot show whether "
      "they were turned; the two readings are mirror images. Give --axis-rotation {0:g} if they "
      "were only shifted, or --axis-rotation 0 if they were aligned",
      former));
}

void mention_stated_rotation(const ScanHeader& stored, const PreparationOptions& options,
                             Located& result) {
  const double stated = stored.geometry.axis_rotation.value_or(0);
  const bool is_settled = options.axis_rotation || !result.placement.transforms.empty();
  if (is_settled || std::abs(std::remainder(stated, 360)) <= 1) return;
  result.warnings.push_back(fmt::format(
      "the scan's header or .mdoc file puts the tilt axis {0:g} degrees from the vertical, but the "
      "frames were not "
      "turned, since {1}; --axis-rotation {0:g} turns them",
      stated, options.align == Correction::off ? "--align is off" : "they fit no better so"));
}

void remove_pedestal(const PlacedScan& scan, double least_share, Located& result) {
  const auto& [stored, options, copy, view_numbers, pose] = scan;
  if (options.drift == Correction::off || (copy.beam_level && !stored.geometry.crosses_slices()))
    return;
  const preparation::Rays profile = pose.applied_to(copy.frames).profile();
  std::vector<double> levels = air_levels(profile, copy.kind);
  if (levels.empty()) levels = copy.frames.vacuum_levels();
  // With no flat field each row finds the beam's level, but not how it changes from view to view.
  const double steady =
      copy.beam_level ? preparation::median(std::vector<float>(levels.begin(), levels.end())) : 0;
  for (double& level : levels) level -= steady;
  const float usual = preparation::robust_deviation({levels.begin(), levels.end()});
  const preparation::Levels extremes = preparation::levels_of(profile.values);
  if (!(usual > least_share * (extremes.high - extremes.low))) return;
  std::vector<double>& offsets = result.placement.view_offsets;
  offsets.resize(stored.views);
  for (std::size_t view = 0; view < levels.size(); ++view)
    offsets[view_numbers[view]] = levels[view];
  if (copy.beam_level) {
    result.notes.emplace_back(
        "the beam changes from view to view, which was evened out; --drift off keeps it");
    return;
  }
  result.notes.push_back(fmt::format(
      "air does not read 0 but about {:.4g}, so its level was subtracted; --drift off keeps it",
      preparation::median(std::vector<float>(levels.begin(), levels.end()))));
}

}  // namespace ctrecon::placing
