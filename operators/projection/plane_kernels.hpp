#pragma once

#include "ctrecon/operators/projection/quad_tools.hpp"

namespace ctrecon::kernels {

/// Joseph's method in three dimensions, with neighbouring rays of a detector row in the lanes.
template <class Isa>
struct PlaneKernels {
  using V = VectorTools<Isa>;
  using Q = QuadTools<Isa>;
  using Floats = typename Isa::Floats;
  using Ints = typename Isa::Ints;
  static constexpr int lanes = Isa::lanes;

  /// Where the rays of a tile's row cross the first plane, along the lines or the places. They
  /// count from a base nearby, which keeps them precise and positive through all the planes.
  struct alignas(64) Track {
    std::int32_t base[tile_columns];
    float start[tile_columns];
    float slope[tile_columns];

    void set(int i, double position, double step, int extent) {
      constexpr double reach = most_planes + 1;
      const double raised = position > -reach ? position : -reach;
      const double near = raised < extent + 1 + reach ? raised : extent + 1 + reach;
      base[i] = static_cast<std::int32_t>(near + reach) - 2 * (most_planes + 1);
      start[i] = static_cast<float>(near - base[i]);
      slope[i] = static_cast<float>(step);
    }
  };

  struct alignas(64) RowOfRays {
    Track line, place;
    float length[tile_columns];  // From one plane to the next.
  };

  /// Rays that step through other planes get a course outside the image.
  static void trace(const VoxelRays& rays, const Tile& tile, int row, const PairedPlanes& planes,
                    RowOfRays& out) {
    const VoxelRays view = rays;
    const int count = (tile.columns + lanes - 1) / lanes * lanes, first_column = tile.first_column;
    const int lines = planes.lines, places = planes.places;
    const double first_plane = planes.first;
#pragma omp simd
    for (int i = 0; i < count; ++i) {
      const auto at = [&](const double(&parts)[3][3], int axis) {
        return parts[0][axis] + row * parts[2][axis] + (first_column + i) * parts[1][axis];
      };
      const double through = at(view.direction, 0), down = at(view.direction, 1),
                   right = at(view.direction, 2);
      const double by_line = __builtin_fabs(down) * view.preference[1],
                   by_place = __builtin_fabs(right) * view.preference[2];
      const bool is_own =
          __builtin_fabs(through) * view.preference[0] > (by_line > by_place ? by_line : by_place);
      const double inverse = (is_own ? 1.0 : 0.0) / (is_own ? through : 1.0);
      const double way = first_plane - at(view.origin, 0), shift = is_own ? 1.0 : -1e30;
      out.line.set(i, at(view.origin, 1) + way * down * inverse + shift, down * inverse, lines);
      out.place.set(i, at(view.origin, 2) + way * right * inverse + shift, right * inverse, places);
    }
#pragma omp simd
    for (int i = 0; i < count; ++i) {
      const float down = out.line.slope[i] * view.voxel[1],
                  right = out.place.slope[i] * view.voxel[2];
      out.length[i] = __builtin_sqrtf(view.voxel[0] * view.voxel[0] + down * down + right * right);
    }
  }

  /// One vector of a Track, held between the zeros around the image.
  struct Course {
    Course(const Track& track, int i, int extent)
        : base(V::load(track.base + i)),
          start(V::load(track.start + i)),
          slope(V::load(track.slope + i)),
          low(V::floats(-base)),
          high(V::floats(extent + 1 - base)) {}

    Ints misses(float last_plane) const {
      const Floats end = start + last_plane * slope;
      return (Isa::larger(start, end) <= low) | (Isa::smaller(start, end) >= high);
    }
    Floats at(Floats plane) const {
      return Isa::smaller(Isa::larger(start + plane * slope, low), high);
    }

    Ints base;
    Floats start, slope, low, high;
  };

  /// Calls use(plane, index, fraction of a line, fraction of a place) for each plane and returns
  /// true, unless all these rays miss.
  template <class Use>
  static bool walk(const RowOfRays& rays, int i, const PairedPlanes& planes, Use use) {
    const Course line(rays.line, i, planes.lines), place(rays.place, i, planes.places);
    const int count = planes.count, line_stride = planes.line_stride;
    if (Isa::all(line.misses(static_cast<float>(count - 1)) |
                 place.misses(static_cast<float>(count - 1))))
      return false;
    const Ints base = line.base * line_stride + 2 * place.base;
    Floats plane = {};
    for (int k = 0; k < count; ++k, plane += 1) {
      const Floats down = line.at(plane), right = place.at(plane);
      const Ints above = V::truncate(down), left = V::truncate(right);
      use(k, base + above * line_stride + 2 * left, down - V::floats(above),
          right - V::floats(left));
    }
    return true;
  }

  template <class Use>
  static void for_each_vector(const VoxelRays& view, const Tile& tile, const PairedPlanes& planes,
                              Use use) {
    RowOfRays rays;
    for (int row = tile.first_row; row < tile.first_row + tile.rows; ++row) {
      trace(view, tile, row, planes, rays);
      for (int i = 0; i < tile.columns; i += lanes) {
        use(rays, i, row * tile.row_stride + tile.first_column + i, tile.columns - i);
      }
    }
  }

  static void add_to(float* sums, Floats values, int count) {
    if (count >= lanes) return V::store(sums, V::load(sums) + values);
    for (int lane = 0; lane < count; ++lane) sums[lane] += values[lane];
  }

  static Floats first_of(const float* values, int count) {
    if (count >= lanes) return V::load(values);
    Floats some = {};
    for (int lane = 0; lane < count; ++lane) some[lane] = values[lane];
    return some;
  }

  [[gnu::flatten]] static void sample(const VoxelRays& view, const Tile& tile,
                                      const PairedPlanes& planes, float* sums) {
    for_each_vector(view, tile, planes,
                    [&](const RowOfRays& rays, int i, std::ptrdiff_t ray, int count) {
                      alignas(64) std::int32_t indices[most_planes][lanes];
                      Floats downs[most_planes], rights[most_planes];
                      const auto keep = [&](int k, Ints index, Floats down, Floats right) {
                        V::store(indices[k], index);
                        downs[k] = down;
                        rights[k] = right;
                      };
                      if (!walk(rays, i, planes, keep)) return;
                      Floats sum = {};
                      for (int k = 0; k < planes.count; ++k) {
                        sum += Q::interpolate(planes.values + k * planes.plane_stride, indices[k],
                                              downs[k], rights[k]);
                      }
                      add_to(sums + ray, sum * V::load(rays.length + i), count);
                    });
  }

  [[gnu::flatten]] static void spread(const VoxelRays& view, const Tile& tile,
                                      const PairedPlanes& planes, const float* values) {
    for_each_vector(
        view, tile, planes, [&](const RowOfRays& rays, int i, std::ptrdiff_t ray, int count) {
          alignas(64) std::int32_t indices[most_planes][lanes];
          alignas(64) float shares[most_planes][4 * lanes];
          const Floats weighted = first_of(values + ray, count) * V::load(rays.length + i);
          const auto keep = [&](int k, Ints index, Floats down, Floats right) {
            V::store(indices[k], index);
            Q::store_shares(weighted, down, right, shares[k]);
          };
          if (!walk(rays, i, planes, keep)) return;
          const PairedPlanes own = planes;
          // Ray by ray: neighbours overlap within a plane, and each would wait for the last one's
          // store.
          for (int lane = 0; lane < lanes; ++lane) {
            float* plane = own.values;
#pragma GCC unroll 4
            for (int k = 0; k < own.count; ++k, plane += own.plane_stride) {
              float* const quad = plane + indices[k][lane];
              V::store(quad, Q::load(quad) + Q::load(shares[k] + Q::place_of(lane)));
            }
          }
        });
  }

  [[gnu::flatten]] static void smear(const PairedPlanes& view, const RowInView& row, int count,
                                     float* voxels) {
    const Floats last_line = Floats{} + static_cast<float>(view.lines + 1),
                 last_place = Floats{} + static_cast<float>(view.places + 1);
    // Positions are found some vectors ahead, so that the loads that follow need not wait for them.
    constexpr int chunk = 16;
    for (int first = 0; first < count; first += chunk * lanes) {
      alignas(64) std::int32_t indices[chunk][lanes];
      Floats downs[chunk], rights[chunk], zooms[chunk];
      for (int k = 0, i = first; k < chunk && i < count; ++k, i += lanes) {
        const Floats x = Isa::smaller(V::floats(V::lane_numbers() + i),
                                      Floats{} + static_cast<float>(count - 1));
        const Floats zoom = 1 / (row.depth[0] + x * row.depth[1]);
        const Floats down =
            Isa::smaller(Isa::larger((row.row[0] + x * row.row[1]) * zoom, Floats{}), last_line);
        const Floats right = Isa::smaller(
            Isa::larger((row.column[0] + x * row.column[1]) * zoom, Floats{}), last_place);
        const Ints above = V::truncate(down), left = V::truncate(right);
        V::store(indices[k], above * view.line_stride + 2 * left);
        downs[k] = down - V::floats(above);
        rights[k] = right - V::floats(left);
        zooms[k] = zoom * zoom;
      }
      for (int k = 0, i = first; k < chunk && i < count; ++k, i += lanes) {
        add_to(voxels + i, zooms[k] * Q::interpolate(view.values, indices[k], downs[k], rights[k]),
               count - i);
      }
    }
  }
};

}  // namespace ctrecon::kernels
