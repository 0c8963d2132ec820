#pragma once

#include <string>
#include <string_view>

#include "ctrecon/io/formats/format.hpp"

// The spacing, origin and directions of MetaImage, NRRD and NIfTI.
namespace ctrecon {

/// In ITK's coordinates, with the file's fastest axis first.
struct StoredGrid {
  Index dimensions = 3;  ///< So many of the array's first axes lie in space.
  Vector3 steps{1, 1, 1};
  std::string unit = "mm";
  CoordinateAxes axes{};
  Directions upright = CoordinateAxes().directions;  ///< What the identity is to the file's writer.
  std::string note{};                                ///< As `grid_note` gives it, if we wrote one.
};

/// What an identity matrix means to programs that count x to the right and y to the front.
inline constexpr Directions ras_directions{{{-1, 0, 0}, {0, -1, 0}, {0, 0, 1}}};

/// Exchanges and reverses axes of the array and the grid, until each runs as nearly along the
/// wanted direction as it can. Returns for each axis whether it was reversed.
std::array<bool, 3> turn_towards(const Directions& wanted, StoredArray& array, StoredGrid& grid);

/// Turns the file's one array upright, or back to how ctrecon wrote it, and describes it.
void apply_grid(StoredGrid grid, ArrayFile& file);

/// Says how the image lay in memory and in which unit, in at most 23 letters.
std::string grid_note(const OutputHeader& header);

/// The first voxel's place along the image's own columns, rows and slices, for formats that hold no
/// directions.
Vector3 origin_along_array(const Spacing& spacing);

}  // namespace ctrecon
