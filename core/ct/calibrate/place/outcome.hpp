#pragma once

#include "ctrecon/core/ct/calibrate/place/locate.hpp"
#include "ctrecon/core/ct/calibrate/place/pose.hpp"

// From a pose to what Preparation applies, and to what the user is told.
namespace ctrecon::placing {

/// A scan whose views have been placed.
struct PlacedScan {
  const ScanHeader& stored;
  const PreparationOptions& options;
  const FrameCopy& copy;
  std::span<const Index> view_numbers;  ///< Of the copy's views, in the file.
  const Pose& pose;
};

/// `axis` is as the subject has it. `leans` is empty, or gives each view's further columns by row.
void store_transforms(const PlacedScan& scan, double axis, std::span<const double> leans,
                      Placement& placement);

void describe_alignment(const PlacedScan& scan, Located& result);

/// Throws InputError if frames that may have been turned by half a turn would look the same.
void require_known_hand(const ScanHeader& stored, const PreparationOptions& options);

/// Warns if the file states a rotation of the axis, and the frames stay as they are.
void mention_stated_rotation(const ScanHeader& stored, const PreparationOptions& options,
                             Located& result);

/// Subtracts air's level from whole frames, if it is off by this share of the range. A row that
/// holds no object cannot show by itself that its level is air's.
void remove_pedestal(const PlacedScan& scan, double least_share, Located& result);

}  // namespace ctrecon::placing
