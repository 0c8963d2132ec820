#pragma once

#include "ctrecon/operators/projection/ramp_links.hpp"

namespace ctrecon::kernels {

/// The projection of ramp_tables.hpp, and its transpose. Both sweep along a band, and make each
/// table as they reach it.
template <class Isa, int vectors>
struct RampKernels {
  using V = VectorTools<Isa>;
  using Floats = typename Isa::Floats;
  using Ints = typename Isa::Ints;
  using Tables = RampTables<Isa, vectors>;
  using Column = typename Tables::Column;
  using Views = RampViews<Isa>;
  using Links = RampLinks<Isa, vectors>;
  static constexpr int lanes = Isa::lanes;
  static constexpr int slices = vectors * lanes;
  static constexpr int most_views = most_sheared_views / lanes;

  // ---- The projection

  static_assert(ring_columns >= 2 * Views::reach + Tables::block_columns);

  /// The ray of each view that lies between one column and the next. Rows count values.
  struct RaysInCell : Links::template Store<Links::most_links * lanes> {
    /// `slot` is the first column's place in the ring.
    void fill(const Views views, int slot) {
      const Ints rays = views.ray + 1, exists = views.is_beside(1) & views.is_wanted(rays);
      V::store(count, exists & (2 + 2 * views.crossed));
      if (Isa::all(~exists)) return;
      V::store(place, (exists & (rays + views.place)) * slices);
      const auto table = [&](int ahead) {
        const int own = slot + ahead;
        return (own < 0 ? own + ring_columns : own - (own < ring_columns ? 0 : ring_columns)) *
               Tables::size;
      };
      const Floats past = Isa::clamp_to_unit(views.distance(1)), share = views.length * past;
      const Ints moments = Ints{} + Tables::moments_row * slices;
      this->store(0, moments + table(0), views.length - share, -views.tilt);
      this->store(lanes, moments + table(1), share, views.tilt);
      Floats to_behind = past, to_ahead = 1 - past;
      for (int i = 0; i < views.most_crossed; ++i, to_behind += 1, to_ahead += 1) {
        const auto behind = views.crossing(1, to_behind), ahead = views.crossing(0, to_ahead);
        this->store((2 * i + 2) * lanes, behind.row * slices + table(-i), behind.weight,
                    behind.next_weight);
        this->store((2 * i + 3) * lanes, ahead.row * slices + table(i + 1), ahead.weight,
                    ahead.next_weight);
      }
    }

    void add_to(float* sums, const float* ring, int lane) const {
      if (count[lane] == 0) return;
      float* const own = sums + place[lane];
      for (int slice = 0; slice < slices; slice += 16) __builtin_prefetch(own + 2 * slices + slice);
      Floats firsts[vectors] = {}, seconds[vectors] = {};
      for (int pair = lane, end = count[lane] * lanes; pair < end; pair += 2 * lanes) {
#pragma GCC unroll 2
        for (int i = pair; i < pair + 2 * lanes; i += lanes) {
          const float* rows = ring + this->row[i];
          // Or the compiler works out each vector's address anew.
          asm("" : "+r"(rows));
#pragma GCC unroll 4
          for (int v = 0; v < vectors; ++v) {
            firsts[v] += this->weight[i] * V::load(rows + v * lanes);
            seconds[v] += this->next_weight[i] * V::load(rows + slices + v * lanes);
          }
        }
      }
#pragma GCC unroll 4
      for (int v = 0; v < vectors; ++v)
        V::store(own + v * lanes, V::load(own + v * lanes) + (firsts[v] + seconds[v]));
    }

    std::int32_t place[lanes], count[lanes];
  };

  [[gnu::flatten]] static void sum(const ShearedViews& group, const Band& shared_band, float* ring,
                                   float* sums) {
    const Band band = shared_band;  // A copy, which the compiler knows that no store changes.
    const Interval cells = Views::columns_near(group, band, 2, Views::reach + 1);
    Views views[most_views];
    const int count = Views::begin(group, band, cells.first, views);
    for (int slot = 0; slot < ring_columns; ++slot) Tables::prepare(ring + slot * Tables::size);
    const int origin = cells.first - Views::reach + 1;
    RaysInCell rays[most_views];
    for (int column = cells.first, ready = origin; column < cells.last; ++column) {
      for (; ready <= column + Views::reach; ready += Tables::block_columns) {
        Tables::tabulate({band, ready - 1, group.shear}, band.pixel_step,
                         ring + (ready - origin) % ring_columns * Tables::size);
      }
      for (int i = 0; i < count; ++i) {
        rays[i].fill(views[i], (column - origin) % ring_columns);
        views[i].next_column();
      }
      const Column coming(band, column + Views::reach + Tables::block_columns + 2, group.shear);
      for (int view = 0; view < group.count; ++view) {
        if (view < band_lines) coming.prefetch(view);
        rays[view / lanes].add_to(sums, ring, view % lanes);
      }
      for (int line = group.count; line < band_lines; ++line) coming.prefetch(line);
    }
  }

  // ---- The transpose

  [[gnu::always_inline]] static void prefetch_coming_rays(const Views& views, const float* values) {
    const Ints rays = views.ray + views.most_crossing + 3;
    const Ints places = (views.is_wanted(rays) & (rays + views.place)) * slices;
    for (int lane = 0; lane < lanes; ++lane) {
      for (int slice = 0; slice < slices; slice += 16)
        __builtin_prefetch(values + places[lane] + slice, 0, 2);
    }
  }

  [[gnu::flatten]] static void spread(const ShearedViews& group, const Band& shared_band,
                                      const float* values) {
    const Band band = shared_band;
    const Interval columns = Views::columns_near(group, band, Views::reach + 3, 1);
    Views views[most_views];
    const int count = Views::begin(group, band, columns.first, views);
    alignas(64) float tables[3 * Tables::size] = {};
    float *last = tables, *own = last + Tables::size, *next = own + Tables::size;
    typename Links::Quickest links;
    for (int column = columns.first; column < columns.last; ++column) {
      const Column before(band, column - 1, group.shear);
      links.tabulate(views, group.count, values, before, next);
      for (int i = 0; i < count; ++i) {
        views[i].next_column();
        prefetch_coming_rays(views[i], values);
      }
      Tables::integrate(last, own, next, before);
      float* const spare = last;
      last = own;
      own = next;
      next = spare;
    }
  }
};

}  // namespace ctrecon::kernels
