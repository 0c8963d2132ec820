#include "ctrecon/core/ct/prepare/center.hpp"

#include <fmt/core.h>

#include "ctrecon/core/ct/prepare/center_by_mass.hpp"
#include "ctrecon/core/ct/prepare/center_by_mirror.hpp"
#include "ctrecon/core/ct/prepare/default_geometry.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon::preparation {
namespace {

/// The median over the slices, in unbinned columns.
std::optional<CenterEstimate> estimate_center(std::span<const Rays> samples,
                                              const Geometry& geometry, Index bin) {
  // Unless the orbit is level, no row is a sinogram.
  if (geometry.bins < 16 || !geometry.has_level_orbit()) return std::nullopt;
  for (const auto method : {center_by_mirror, center_by_mass}) {
    std::vector<float> columns;
    std::vector<float> uncertainties;
    for (const Rays& sample : samples) {
      if (const auto estimate = method(sample.values, geometry)) {
        columns.push_back(static_cast<float>(estimate->column));
        uncertainties.push_back(static_cast<float>(estimate->uncertainty));
      }
    }
    if (2 * columns.size() < samples.size() || columns.empty()) continue;
    const double uncertainty =
        std::max<double>(median(uncertainties), robust_spread(columns) / std::sqrt(columns.size()));
    // Rounded, so that the printed column gives the same image when it is passed back.
    return CenterEstimate{std::round(100 * to_unbinned(median(columns), bin)) / 100,
                          uncertainty * static_cast<double>(bin)};
  }
  return std::nullopt;
}

CenterChoice searched_center(const std::optional<CenterEstimate>& found, double stated, Index bin) {
  constexpr const char* remedy = "; give the column with --center if you know it";
  if (!found) {
    return {stated, std::nullopt,
            fmt::format("the data cannot fix the centre: that takes opposite views, or an object "
                        "that stays on the detector over a wide arc. Column {:g} is used{}",
                        stated, remedy)};
  }
  if (found->uncertainty <= 2 * static_cast<double>(bin)) {
    return {found->column, found->uncertainty, std::nullopt};
  }
  const bool is_better = found->uncertainty <= 5 * static_cast<double>(bin) ||
                         std::abs(found->column - stated) > 2 * found->uncertainty;
  const double column = is_better ? found->column : stated;
  return {column, is_better ? std::optional(found->uncertainty) : std::nullopt,
          fmt::format("the data cannot fix the centre better than {:.1f} +- {:.1f}. Column {:g} is "
                      "used{}",
                      found->column, found->uncertainty, column, remedy)};
}

CenterChoice checked_middle(const std::optional<CenterEstimate>& found, double middle, Index bin,
                            DataKind kind) {
  // Line integrals have often been centred already. No instrument has its axis just in the middle.
  const double deviations = kind == DataKind::attenuation ? 4 : 2;
  const double offset = found ? std::abs(found->column - middle) : 0;
  if (offset <= static_cast<double>(bin) || offset <= deviations * found->uncertainty) {
    return {middle, std::nullopt, std::nullopt};
  }
  return {
      found->column, found->uncertainty,
      fmt::format("no centre was given, and the data put the axis at column {:g} +- {:.1f}, not "
                  "in the middle, so that is used, as with --center auto. --center {:g} forces "
                  "the middle",
                  found->column, found->uncertainty, middle)};
}

}  // namespace

CenterChoice choose_center(const ScanHeader& header, const PreparationOptions& options,
                           std::span<const Rays> samples, const Geometry& geometry, DataKind kind) {
  if (options.placement.center) return {*options.placement.center, std::nullopt, std::nullopt};
  const double stated = stated_center(header);
  const bool is_known = header.geometry.center || header.geometry.convention != Convention::astra;
  if (is_known && !options.find_center) {
    CenterChoice choice{stated, std::nullopt, std::nullopt};
    if (stated < 0 || stated > static_cast<double>(header.bins - 1)) {
      choice.warning = fmt::format("--center {:g} lies off the detector, whose columns are 0 to {}",
                                   stated, header.bins - 1);
    }
    return choice;
  }
  const auto found = estimate_center(samples, geometry, options.bin);
  return options.find_center ? searched_center(found, stated, options.bin)
                             : checked_middle(found, stated, options.bin, kind);
}

}  // namespace ctrecon::preparation
