#include "ctrecon/core/ct/prepare/stripes.hpp"

#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/prepare/stripe_profile.hpp"

namespace ctrecon::preparation {
namespace {

constexpr Index fewest_bins = 8 * StripeProfile::window;

/// Whether many of a column's rays are unusable while those beside it are fine.
bool fails_often(const Rays& rays, Index bin) {
  const auto failures = [&](Index column) {
    Index count = 0;
    if (column < 0 || column >= rays.bins()) return count;
    for (Index view = 0; view < rays.views(); ++view) count += rays.left_out(view, column);
    return count;
  };
  const Index own = failures(bin);
  return 10 * own > rays.views() && 10 * (failures(bin - 2) + failures(bin + 2)) < own;
}

void leave_out_dead_columns(Rays& rays, const StripeProfile& stripes) {
  const bool has_failures = rays.left_out_count() > 0;
  std::vector<Index> dead = all_of({0, rays.bins()});
  std::erase_if(dead, [&](Index bin) {
    if (has_failures && fails_often(rays, bin)) return false;
    return !stripes.is_faulty(bin, 0.02F) || !(stripes.is_stuck(bin) || stripes.is_far_off(bin));
  });
  for (const Index bin : dead) {
    for (Index view = 0; view < rays.views(); ++view) rays.left_out(view, bin) = 1;
  }
}

void subtract_from_views(std::span<const float> offsets, Rays& rays) {
  for (Index view = 0; view < rays.views(); ++view) {
    for (Index bin = 0; bin < rays.bins(); ++bin) rays.values(view, bin) -= offsets[bin];
  }
}

bool subtract_offsets(Rays& rays, const StripeProfile& stripes, Scrutiny scrutiny) {
  const float share = by_scrutiny(scrutiny, 0.007F, 0.001F, 0);
  std::vector<float> offsets = stripes.widespread_offsets(share);
  for (Index bin = 0; bin < rays.bins(); ++bin) {
    if (stripes.is_faulty(bin, std::max(3 * share, 0.003F)) && stripes.is_steady(bin)) {
      offsets[bin] = stripes.offset(bin);
    }
  }
  subtract_from_views(offsets, rays);
  return std::ranges::any_of(offsets, [](float offset) { return offset != 0; });
}

/// The same on coarser and coarser columns. Broad rings look too much like the object for this to
/// be done unasked.
void subtract_broad_offsets(Rays& rays) {
  for (Index width = 3; width <= 9 && rays.bins() / width >= fewest_bins; width *= 3) {
    const Rays coarse = bin_rays({&rays, 1}, width);
    const std::vector<float> broad = StripeProfile(coarse.values, 0).widespread_offsets(0);
    Array<float> offsets({1, rays.bins()});
    for (Index bin = 0; bin < coarse.bins() * width; ++bin) offsets[bin] = broad[bin / width];
    subtract_from_views(smooth_rows(offsets, width / 2), rays);
  }
}

}  // namespace

bool remove_stripes(Rays& rays, double center, Scrutiny dead_columns, Scrutiny rings) {
  if (dead_columns == Scrutiny::none && rings == Scrutiny::none) return false;
  if (rays.views() < 8 || rays.bins() < fewest_bins) return false;
  const StripeProfile stripes(rays.values, center);
  if (dead_columns != Scrutiny::none) leave_out_dead_columns(rays, stripes);
  const bool has_rings = rings != Scrutiny::none && subtract_offsets(rays, stripes, rings);
  fill_left_out(rays);
  if (rings != Scrutiny::eager) return has_rings;
  subtract_broad_offsets(rays);
  return true;
}

}  // namespace ctrecon::preparation
