#pragma once

// A link joins a ray to two neighbouring rows of a column's table. The transpose of the ramps sums
// a column's links by row, in one of two ways.

#include <type_traits>

#include "ctrecon/operators/projection/ramp_tables.hpp"
#include "ctrecon/operators/projection/ramp_views.hpp"

namespace ctrecon::kernels {

template <class Isa, int vectors>
struct RampLinks {
  using V = VectorTools<Isa>;
  using Floats = typename Isa::Floats;
  using Ints = typename Isa::Ints;
  using Tables = RampTables<Isa, vectors>;
  using Column = typename Tables::Column;
  using Views = RampViews<Isa>;
  using Crossing = typename Views::Crossing;
  static constexpr int lanes = Isa::lanes;
  static constexpr int slices = vectors * lanes;
  static constexpr int most_links = 2 * (Views::reach + 1);  // Of a ray, or of a view and a column.
  static constexpr int most_at_column = most_links * most_sheared_views;

  template <int count>
  struct alignas(64) Store {
    void store(int first, Ints some_rows, Floats weights, Floats next_weights) {
      V::store(row + first, some_rows);
      V::store(weight + first, weights);
      V::store(next_weight + first, next_weights);
    }

    std::int32_t row[count];
    float weight[count], next_weight[count];
  };

  /// A link of each view.
  struct LinkOfViews : Crossing {
    Ints exists;
    Ints place;  ///< Of the ray's values; 0 if the ray is not wanted.
    int used_lanes;
  };

  /// Calls beside(link) for the rays next to the column, and across(link) for those that cross it.
  template <class Beside, class Across>
  static void for_each_link(const Views* all, int view_count, Beside beside, Across across) {
    for (int first = 0; first < view_count; first += lanes) {
      const Views views = all[first / lanes];  // A copy, which no store changes.
      const auto link = [&](Ints rays, Ints counts, const Crossing& at) {
        const Ints is_wanted = views.is_wanted(rays);
        return LinkOfViews{at, counts & is_wanted, (is_wanted & (rays + views.place)) * slices,
                           view_count - first < lanes ? view_count - first : lanes};
      };
#pragma GCC unroll 2
      for (int side = 0; side < 2; ++side) {
        Ints rays = views.ray + side;
        Floats pixels = views.distance(side);
        beside(link(rays, views.is_beside(side),
                    {Ints{} + Tables::moments_row, views.length - views.length * pixels,
                     side == 0 ? views.tilt : -views.tilt}));
        for (int i = 0; i < views.most_crossing; ++i) {
          across(link(rays, views.crossed > 0, views.crossing(side, pixels)));
          rays += 2 * side - 1;
          pixels += views.pitch;
        }
      }
    }
  }

  /// Of one row of a table, and of the next.
  struct Sums {
    void add(const float* ray, float weight, float next_weight) {
      asm("" : "+r"(ray));
#pragma GCC unroll 4
      for (int v = 0; v < vectors; ++v) {
        const Floats value = V::load_once(ray + v * lanes);
        own[v] += weight * value;
        next[v] += next_weight * value;
      }
    }

    void finish_row(float* row) {
#pragma GCC unroll 4
      for (int v = 0; v < vectors; ++v) {
        V::store(row + v * lanes, own[v]);
        own[v] = next[v];
        next[v] = Floats{};
      }
    }

    void finish_moments(float* table) {
      finish_row(table + Tables::moments_row * slices);
      finish_row(table + (Tables::moments_row + 1) * slices);
    }

    Floats own[vectors] = {}, next[vectors] = {};
  };

  /// Fills a table's ramps, for which add(row, sums) adds the links, and meanwhile fetches
  /// `coming`.
  template <class Add>
  static void fill_ramps(const Column& coming, float* table, Add add) {
    for (int side = 0; side < 2; ++side) {
      Sums sums;
      for (int depth = 0; depth < half_band; ++depth) {
        coming.prefetch(Tables::line_at(side, depth));
        add(side * Tables::half_rows + depth, sums);
        sums.finish_row(table + (side * Tables::half_rows + depth) * slices);
      }
    }
  }

  /// Sorts the links into a list for each row, whose sums then stay in registers.
  struct Listed : Store<most_at_column> {
    static constexpr int no_row = half_band, end_of_list = -1;

    void tabulate(const Views* views, int view_count, const float* values, const Column& coming,
                  float* table) {
      int size = 0;
      const auto append = [&](const LinkOfViews& link) {
        V::store(place + size, link.place);
        this->store(size, link.exists ? link.row : Ints{} + no_row, link.weight, link.next_weight);
        size += link.used_lanes;
      };
      for_each_link(views, view_count, append, append);
      for (int& head : heads) head = end_of_list;
#pragma GCC unroll 4
      for (int i = 0; i < size; ++i) {
        const int own = this->row[i];
        next[i] = heads[own];
        heads[own] = i;
      }
      const auto add_list = [&](int row_number, Sums& sums) {
        for (std::ptrdiff_t i = heads[row_number]; i != end_of_list; i = next[i])
          sums.add(values + place[i], this->weight[i], this->next_weight[i]);
      };
      fill_ramps(coming, table, add_list);
      Sums moments;
      add_list(Tables::moments_row, moments);
      moments.finish_moments(table);
    }

    std::int32_t place[most_at_column], next[most_at_column];
    int heads[Tables::moments_row + 1];
  };

  /// Packs the links that count, and adds each to its row in memory.
  struct Packed : Store<most_at_column> {
    void tabulate(const Views* views, int view_count, const float* values, const Column& coming,
                  float* table) {
      int size = 0;
      Sums moments;
      const auto add_to_moments = [&](const LinkOfViews& link) {
        V::store(place + size, link.place);
        this->store(size, link.row, link.exists ? link.weight : Floats{},
                    link.exists ? link.next_weight : Floats{});
        for (int i = size; i < size + link.used_lanes; ++i)
          moments.add(values + place[i], this->weight[i], this->next_weight[i]);
      };
      for_each_link(views, view_count, add_to_moments, [&](const LinkOfViews& link) {
        const auto kept = Isa::mask_of(link.exists & Tables::holds_ramp(link.row));
        V::store(place + size, Isa::packed(kept, link.place));
        this->store(size, Isa::packed(kept, link.row * (2 * slices)),
                    Isa::packed(kept, link.weight), Isa::packed(kept, link.next_weight));
        size += __builtin_popcount(kept);
      });
      moments.finish_moments(table);
#pragma GCC unroll 2
      for (int i = 0; i < size; ++i)
        add_to_pair(pairs + this->row[i], values + place[i], this->weight[i], this->next_weight[i]);
      fill_ramps(coming, table, [&](int row_number, Sums& sums) {
#pragma GCC unroll 4
        for (int v = 0; v < vectors; ++v) {
          float* const pair = pairs + 2 * row_number * slices + v * lanes;
          sums.own[v] += V::load(pair);
          sums.next[v] = V::load(pair + slices);
          V::store(pair, Floats{});
          V::store(pair + slices, Floats{});
        }
      });
    }

    static void add_to_pair(float* pair, const float* ray, float weight, float next_weight) {
      asm("" : "+r"(ray), "+r"(pair));
#pragma GCC unroll 4
      for (int v = 0; v < vectors; ++v) {
        float* const own = pair + v * lanes;
        const Floats value = V::load_once(ray + v * lanes);
        V::store(own, V::load(own) + weight * value);
        V::store(own + slices, V::load(own + slices) + next_weight * value);
      }
    }

    std::int32_t place[most_at_column];
    // Each row's Sums. A link then waits only for those of its own row, and not for its
    // neighbours'.
    alignas(64) float pairs[2 * Tables::size] = {};
  };

  /// The stores grow with the sheaf, and the lists and their branches do not.
  using Quickest = std::conditional_t<Isa::packs_lanes && vectors <= 3, Packed, Listed>;
};

}  // namespace ctrecon::kernels
