#pragma once

// What the kernels for rays that cross slices read and write. As in kernels.hpp, it is plain data.

#include <cstddef>
#include <cstdint>

namespace ctrecon::kernels {

// ---- A circular cone. The rays of one detector column fall on two columns of voxels in each line.

/// Positions along a column are fixed-point numbers with this many bits of fraction.
constexpr int column_bits = 32;
/// Neither the rays nor the voxels may be more than this many times as dense as the others.
constexpr int most_column_ratio = 7;
/// Columns hold a multiple of this many values.
constexpr int column_multiple = 16;
/// The zeros around a column that is picked from, since whole vectors run past its ends.
constexpr int column_margin = (2 * most_column_ratio + 4) * column_multiple;
/// The most crossings in one call.
constexpr int most_crossings = 8;

/// Two neighbouring columns with their shares, and where values of a third lie along them.
struct Crossing {
  float* pair;
  float near_share;
  float far_share;
  std::int64_t start;  ///< The position for the first of the values that are summed into.
  std::int64_t step;
  std::int32_t first;  ///< The values that get anything.
  std::int32_t last;
  float spacing;  ///< Of the third column's values, in those of the pair.
};

struct Crossings {
  const Crossing* each;
  int count;
  int length;  ///< Of the columns of a pair.
};

// ---- Any geometry. Each ray steps through the planes across the axis that it is nearest to.

/// A view's rays, in voxel indices along (planes, lines, places). The ray to a detector column and
/// row passes origin[0] + column origin[1] + row origin[2], and its direction is made likewise.
struct VoxelRays {
  double origin[3][3];
  double direction[3][3];
  double preference[3];  ///< Near 1. It settles ties between the axes.
  float voxel[3];        ///< The lengths of its sides.
};

constexpr int most_planes = 16;

/// Planes in which each place holds its own value and that of the next line, so that the four
/// voxels around a point are four floats in a row. Line and place 0 lie before the image, and
/// `lines + 1` and `places + 1` after it.
struct PairedPlanes {
  float* values;
  int first;  ///< The number of the first plane.
  int count;
  int lines;
  int places;
  int line_stride;
  std::ptrdiff_t plane_stride;
};

constexpr int tile_columns = 64;

/// Part of a view, at most `tile_columns` wide.
struct Tile {
  int first_column;
  int columns;
  int first_row;
  int rows;
  std::ptrdiff_t row_stride;
};

/// Voxel i of a row falls on column (column[0] + i column[1]) / (depth[0] + i depth[1]), and on a
/// row likewise, both counted as the places and lines of PairedPlanes.
struct RowInView {
  float column[2];
  float row[2];
  float depth[2];
};

struct VolumeSet {
  /// Adds the pairs' values to `sums`, interpolated linearly. `scratch` has a column for each
  /// crossing, with a margin before, between and after them.
  void (*sample_columns)(const Crossings& crossings, float* scratch, float* sums);
  /// The transpose. `start` and `step` lead from a voxel to the first of the rays within its reach.
  /// `rays` has a margin on each side.
  void (*spread_columns)(const Crossings& crossings, const float* rays);
  /// Adds each ray's sum over the planes to the view, if the ray steps through such planes.
  void (*sample_planes)(const VoxelRays& rays, const Tile& tile, const PairedPlanes& planes,
                        float* view);
  /// The transpose.
  void (*spread_planes)(const VoxelRays& rays, const Tile& tile, const PairedPlanes& planes,
                        const float* view);
  /// Adds a view, interpolated at each voxel's own position and weighted by 1 / depth^2, to a row.
  void (*smear_view)(const PairedPlanes& view, const RowInView& row, int count, float* voxels);
};

}  // namespace ctrecon::kernels
