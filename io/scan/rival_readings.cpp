#include "ctrecon/io/scan/rival_readings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/core/ct/calibrate/fit.hpp"
#include "ctrecon/core/ct/calibrate/place/locate.hpp"
#include "ctrecon/core/ct/preparation.hpp"
#include "ctrecon/io/scan/reversed_rows.hpp"
#include "ctrecon/io/scan/stored_scan.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

// With several times as many views as columns, an image cannot explain away a wrong geometry.
constexpr Index trial_views = 120, trial_side = 48;
/// A rival must leave less than this share of the usual reading's residual.
constexpr double clearly_better = 0.85;

Index trial_bin(const ScanHeader& header) {
  return std::min((std::max(header.bins, header.slices) + trial_side - 1) / trial_side,
                  header.bins);
}

/// The image that the user asks for has no bearing on how the scan is read.
void forget_grid(ScanGeometry& geometry) {
  geometry.size.reset();
  geometry.pixel_size.reset();
  geometry.volume_shape.clear();
  geometry.slice_spacing.reset();
}

/// Keeps some views, evenly spread, so that the others need not be read.
void thin_out_views(AssembledScan& scan, std::vector<ViewTransform>& transforms) {
  ScanHeader& header = *scan.summary.header;
  const Index all = header.views;
  header.views = std::min(all, trial_views);
  const auto thin_out = [&](auto& list) {
    if (std::ssize(list) != all) return;
    for (Index view = 0; view < header.views; ++view) list[view] = list[view * all / header.views];
    list.resize(header.views);
  };
  std::vector<IndexRange> frames;
  for (const IndexRange& run : scan.projections.runs) {
    for (Index frame = run.first; frame < run.last; ++frame) frames.push_back({frame, frame + 1});
  }
  thin_out(frames);
  scan.projections.runs = std::move(frames);
  thin_out(header.geometry.angles);
  thin_out(header.geometry.vectors);
  thin_out(transforms);
}

/// What a coarse least-squares image leaves. NaN if there is none, which then decides nothing; the
/// run itself names the fault.
double trial_residual(AssembledScan scan, std::span<const ViewTransform> transforms = {}) {
  constexpr Index reading_bytes = Index{64} << 20;
  PreparationOptions options;
  options.bin = trial_bin(*scan.summary.header);
  options.align = Correction::off;
  options.placement.transforms.assign(transforms.begin(), transforms.end());
  thin_out_views(scan, options.placement.transforms);
  forget_grid(scan.summary.header->geometry);
  StoredScan source(std::move(scan));
  MethodOptions method;
  method.method = Method::cgls;
  method.iterations = 20;
  try {
    const Index bytes = std::max(reading_bytes, preparation_memory(source.header(), options));
    options.placement = locate(source, options, {bytes, {}, [] { return true; }}).placement;
    const Preparation whole(source, options, bytes);
    const Index margin = whole.summary().slice_margin;
    const PreparedScan rays = whole.prepare({-margin, whole.geometry().slices + margin}).scan;
    return residual_of(total_of(solve(rays, choose_settings(rays, method).settings).residuals));
  } catch (const InputError&) {
    return NAN;
  }
}

/// The search for the centre, on a few rows about the central one, or beside it if those are empty.
std::optional<PreparationSummary> search_center(const AssembledScan& scan) {
  constexpr Index band = 4;
  StoredScan source(scan);
  const Index rows = source.header().slices;
  const auto height = static_cast<double>(rows);
  const double middle = source.header().geometry.center_row.value_or(height / 2);
  for (const double offset : {0.0, -0.2, 0.2}) {
    if (offset != 0 && rows <= band) break;
    const Index first = std::max<Index>(
        std::min(std::lround(std::clamp(middle + offset * height, 0.0, height)) - band / 2,
                 rows - band),
        0);
    Scan part = source.read({first, std::min(first + band, rows)});
    ScanGeometry& geometry = part.header.geometry;
    forget_grid(geometry);
    geometry.center_row.reset();
    if (geometry.beam == Beam::cone && geometry.vectors.empty()) geometry.beam = Beam::fan;
    PreparationOptions options;
    options.find_center = true;
    try {
      PreparationSummary found = prepare(part, options).summary;
      if (found.center_uncertainty.value_or(HUGE_VAL) < 2) return found;
    } catch (const InputError&) {
      continue;  // These rows are unusable. If all are, the run says so.
    }
  }
  return std::nullopt;
}

void settle_center(AssembledScan& scan) {
  ScanHeader& header = *scan.summary.header;
  const std::vector<double>& centers = scan.rivals.centers;
  if (centers.empty() || header.geometry.lamino_angle != 0) return;
  const std::optional<PreparationSummary> found = search_center(scan);
  if (!found) return;
  const double uncertainty = found->center_uncertainty.value_or(0);
  const auto miss = [&](double center) { return std::abs(center - found->center); };
  double center = std::ranges::min(centers, {}, miss);
  if (miss(centers[0]) <= miss(center) + uncertainty) center = centers[0];
  if (miss(center) > std::max(0.5, 4 * uncertainty)) center = found->center;
  if (center == centers[0]) return;
  header.geometry.center = center;
  header.warnings.push_back(fmt::format(
      "the file's axis is usually read as column {0:g}, but the data put it at {1:g}, so "
      "that is used; --center {0:g} forces the other",
      centers[0], center));
}

void settle_center_row(AssembledScan& scan) {
  ScanHeader& header = *scan.summary.header;
  if (!scan.rivals.center_row || !header.geometry.center_row) return;
  const double usual = *header.geometry.center_row, other = *scan.rivals.center_row;
  if (std::abs(usual - other) < static_cast<double>(trial_bin(header))) return;
  AssembledScan rival = scan;
  rival.summary.header->geometry.center_row = other;
  if (!(trial_residual(std::move(rival)) < clearly_better * trial_residual(scan))) return;
  header.geometry.center_row = other;
  header.warnings.push_back(fmt::format(
      "the description's central ray is usually read as row {0:g}, but the data fit row "
      "{1:g} better, so that is used; --center-row {0:g} forces the other",
      usual, other));
}

void settle_tilt(AssembledScan& scan) {
  if (!scan.rivals.tilt) return;
  ScanHeader& header = *scan.summary.header;
  double least = clearly_better * trial_residual(scan);
  for (const double degrees : {*scan.rivals.tilt, -*scan.rivals.tilt}) {
    AssembledScan rival = scan;
    const double angle = rival.summary.header->geometry.lamino_angle =
        degrees * std::numbers::pi / 180;
    if (const double residual = trial_residual(std::move(rival)); residual < least)
      std::tie(least, header.geometry.lamino_angle) = std::pair(residual, angle);
  }
  if (header.geometry.lamino_angle != 0) return;
  header.warnings.push_back(fmt::format(
      "the description tilts the axis by {:g} degrees, but the data fit no better so, in "
      "either sense; --lamino-angle applies it",
      *scan.rivals.tilt));
}

void settle_row_order(AssembledScan& scan, std::span<const ViewTransform> transforms) {
  if (!scan.rivals.imod_reverses_rows || transforms.empty()) return;
  AssembledScan rival = scan;
  reverse_rows(rival);
  if (!(trial_residual(rival, transforms) < clearly_better * trial_residual(scan, transforms)))
    return;
  scan = std::move(rival);
  scan.summary.header->warnings.emplace_back(
      "--transforms fits the frames with their rows counted from the bottom, as IMOD counts a "
      "TIFF file's, so they are read that way");
}

}  // namespace

void settle_beam(AssembledScan& scan) {
  if (!scan.rivals.may_be_cone) return;
  AssembledScan cone = scan;
  cone.summary.header->geometry.beam = Beam::cone;
  const double of_cone = trial_residual(cone), of_fans = trial_residual(scan);
  // Fans are freer than a cone, and on a short arc fit its projections better than it does.
  const bool shows_fans =
      of_fans < of_cone / 2 &&
      angular_coverage(scan.summary.header->geometry.angles).arc > std::numbers::pi;
  if (of_cone < clearly_better * of_fans) {
    scan = std::move(cone);
    scan.summary.header->warnings.emplace_back(
        "the rows fit one source better than a fan each, so they are read as with --geometry cone");
  } else if (!shows_fans) {
    scan.summary.missing.push_back(
        {"--geometry",
         "the scan has two distances and many rows, and its values do not show whether all rows "
         "share one source; give --geometry cone if they do, or --geometry fan if each has its "
         "own"});
  }
}

void settle_readings(AssembledScan& scan, std::span<const ViewTransform> transforms) {
  settle_beam(scan);
  settle_center(scan);
  settle_center_row(scan);
  settle_tilt(scan);
  settle_row_order(scan, transforms);
}

}  // namespace ctrecon
