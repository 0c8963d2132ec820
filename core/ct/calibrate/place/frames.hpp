#pragma once

#include <functional>

#include "ctrecon/core/ct/placement.hpp"
#include "ctrecon/core/ct/prepare/rays.hpp"
#include "ctrecon/core/ct/scan.hpp"

// The binned copy of a scan on which its views are placed.
namespace ctrecon::placing {

struct Binning {
  Index rows = 1;
  Index cols = 1;

  bool operator==(const Binning&) const = default;
};

/// Where a copy's pixels lie in the unbinned frame.
struct Raster {
  Index rows = 0;
  Index cols = 0;
  FramePoint origin;  ///< Of the first pixel.
  FramePoint step;

  FramePoint at(Index row, Index col) const {
    return {origin.x + step.x * static_cast<double>(col),
            origin.y + step.y * static_cast<double>(row)};
  }
  double width() const { return step.x * static_cast<double>(cols); }
  double height() const { return step.y * static_cast<double>(rows); }
  Raster on_its_side() const { return {cols, rows, {origin.y, origin.x}, {step.y, step.x}}; }
};

struct Frames {
  Raster raster;
  Array<float> values;   ///< (view, row, col) line integrals.
  Array<float> weights;  ///< 0 for a ray that is left out, else 1.

  Index views() const { return values.extent(0); }

  /// The mean over the rows.
  preparation::Rays profile() const;

  /// Each view's lowest level; empty unless so much of most views lies at it that it must be
  /// vacuum.
  std::vector<double> vacuum_levels() const;

  /// Pixels that are left over are dropped.
  Frames binned(Binning binning) const;

  /// On another raster, with `sources` taking each view's points there to these frames.
  Frames moved(std::span<const ViewTransform> sources, const Raster& target) const;
};

Frames blank_frames(Index views, const Raster& raster);

/// Of each view.
std::vector<double> mean_levels(const preparation::Rays& profile);

/// What the air at the ends of a profile reads in each view; empty if that is 0, or no air.
std::vector<double> air_levels(const preparation::Rays& profile, DataKind kind);

struct FrameRequest {
  std::vector<Index> views;
  IndexRange rows;
  Binning binning;
  Index rows_per_band =
      0;  ///< The most that are read of those which one row of the copy stands for.
  Index memory = 0;
};

struct FrameCopy {
  Frames frames;
  DataKind kind = DataKind::attenuation;
  std::optional<double> beam_level;  ///< What stood in for a missing flat field.
};

/// Stops early if `go_on` returns false.
FrameCopy read_copy(ScanSource& source, const FrameRequest& request,
                    const std::function<bool()>& go_on);

}  // namespace ctrecon::placing
