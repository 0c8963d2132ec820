#pragma once

#include "ctrecon/operators/projection/vector_tools.hpp"

namespace ctrecon::kernels {

/// How the rays of some views, one in each lane, lie round one sheared column of a band. Positions
/// are those at the band's middle. They are exact sums, so that neighbouring columns agree on which
/// ray lies between them, and nothing depends on the column at which a sweep begins.
template <class Isa>
struct RampViews {
  using V = VectorTools<Isa>;
  using Floats = typename Isa::Floats;
  using Ints = typename Isa::Ints;
  static constexpr int lanes = Isa::lanes;
  static constexpr int bits = 30, unit = 1 << bits;
  /// The most columns that a ray crosses on each side of the middle.
  static constexpr int reach = half_band / 2;

  /// A detector far from the image need only stay far from it.
  static double within(double value) {
    constexpr double far = 1 << 28;
    return value < -far ? -far : (value > far ? far : value);
  }

  static double first_ray_of(const EvenRays& rays, const Band& band, int shear) {
    return rays.start + rays.slope * (band.first_line + half_height) + shear * 0.5 -
           band.first_pixel;
  }

  /// The columns within these distances of both the wanted rays and the image.
  static Interval columns_near(const ShearedViews& group, const Band& band, int from_rays,
                               int from_image) {
    const int overhang = from_image + (group.shear == 0 ? 0 : half_band);
    const double lowest = -overhang, highest = band.width + overhang;
    double first = highest, last = lowest;
    for (const EvenRays* rays = group.views; rays < group.views + group.count; ++rays) {
      const double origin = first_ray_of(*rays, band, group.shear);
      const double from = origin + rays->wanted.first * rays->pitch - from_rays,
                   to = origin + rays->wanted.last * rays->pitch + from_rays;
      if (from < first) first = from < lowest ? lowest : from;
      if (to > last) last = to > highest ? highest : to;
    }
    return {static_cast<int>(first), static_cast<int>(last)};
  }

  /// The wanted rays that meet the band's pixels. The terms of others would cancel only roughly.
  static Interval rays_meeting(const EvenRays& rays, const Band& band) {
    const double top = rays.start + rays.slope * band.first_line - band.first_pixel,
                 bottom = top + rays.slope * (band.lines - 1);
    const auto held = [&](double ray_number) {
      if (ray_number < rays.wanted.first) return rays.wanted.first;
      return ray_number < rays.wanted.last ? static_cast<int>(ray_number) : rays.wanted.last;
    };
    constexpr double rounding = 1e-9;
    return {held((-1 - (top < bottom ? bottom : top)) / rays.pitch + 1 + rounding),
            held((band.width - (top < bottom ? top : bottom)) / rays.pitch + 1 - rounding)};
  }

  /// Returns how many vectors the group fills. Spare lanes want no rays.
  static int begin(const ShearedViews& group, const Band& band, int column, RampViews* all) {
    const int count = (group.count + lanes - 1) / lanes;
    for (int i = 0; i < count; ++i) all[i] = RampViews();
    for (int view = 0; view < group.count; ++view)
      all[view / lanes].set(view % lanes, group.views[view], band, group.shear, column);
    return count;
  }

  void set(int lane, const EvenRays& rays, const Band& band, int shear, int column) {
    const double slope = rays.slope - shear, size = __builtin_fabs(slope);
    density[lane] = V::nearest_int(unit / rays.pitch);
    const int middle = band.width / 2;
    const double at_middle = within((middle - first_ray_of(rays, band, shear)) / rays.pitch);
    const std::int64_t position =
        static_cast<std::int64_t>(at_middle * unit) + std::int64_t{column - middle} * density[lane];
    ray[lane] = static_cast<int>(position >> bits);
    fraction[lane] = static_cast<int>(position & (unit - 1));
    const Interval meeting = rays_meeting(rays, band);
    first[lane] = meeting.first;
    last[lane] = meeting.last;
    place[lane] = rays.place - rays.wanted.first;
    pitch[lane] = static_cast<float>(static_cast<double>(unit) / density[lane]);
    length[lane] = static_cast<float>(rays.length);
    if (size < 1e-12) return;
    tilt[lane] = static_cast<float>(slope * rays.length);
    lines_per_column[lane] = static_cast<float>(1 / size);
    crossed[lane] = static_cast<int>(size * half_height) + 1;
    if (crossed[lane] > most_crossed) most_crossed = crossed[lane];
    const int crossing = static_cast<int>(size * half_height / rays.pitch) + 1;
    if (crossing > most_crossing) most_crossing = crossing;
  }

  void next_column() {
    fraction += density;
    ray += fraction >> bits;
    fraction &= unit - 1;
  }

  /// To the nearest ray on side 0, which is before the column, or on side 1.
  Ints gap(int side) const { return side == 0 ? fraction : fraction ^ (unit - 1); }
  Floats distance(int side) const { return V::floats(gap(side)) * (pitch * (1.0F / unit)); }
  /// Whether that ray lies short of the next column.
  Ints is_beside(int side) const { return gap(side) < density; }
  Ints is_wanted(Ints rays) const { return (rays >= first) & (rays < last); }

  /// Where a ray crosses a column.
  struct Crossing {
    Ints row;  ///< Of the column's table; one of zeros if the band ends first.
    Floats weight, next_weight;
  };

  /// For a ray that lies this many pixels to one side of it.
  Crossing crossing(int side, Floats pixels) const {
    const Floats depth = Isa::smaller(pixels * lines_per_column + 0.5F, Floats{} + half_band);
    const Ints whole = V::truncate(depth), is_later = side == 0 ? tilt > 0 : tilt <= 0;
    const Floats weight = Isa::larger(tilt, -tilt), share = weight * (depth - V::floats(whole));
    return {whole + (is_later & (half_band + 1)), weight - share, share};
  }

  Ints ray, fraction;  ///< The column lies that far past that ray.
  Ints density;        ///< Rays to a column.
  Ints first, last, place;
  Ints crossed;  ///< The most columns that a ray crosses on each side.
  Floats pitch, length;
  Floats tilt;  ///< The slope times the length.
  Floats lines_per_column;
  int most_crossed;
  int most_crossing;  ///< The rays that cross a column from each side.
};

}  // namespace ctrecon::kernels
