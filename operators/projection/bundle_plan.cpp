#include "ctrecon/operators/projection/bundle_plan.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <tuple>

#include "ctrecon/operators/projection/fixed_point.hpp"

namespace ctrecon {
namespace {

// Whole groups of lines that include all on which the ray touches a pixel.
IndexRange lines_met(const Ray& ray, const Lines& lines) {
  const auto width = static_cast<double>(lines.width);
  const auto count = static_cast<double>(lines.count);
  double from = 0;
  double to = ray.start > -1 && ray.start < width ? count - 1 : -1;
  if (ray.slope != 0) {
    const double left = (-1 - ray.start) / ray.slope;
    const double right = (width - ray.start) / ray.slope;
    from = std::max(std::min(left, right), 0.0);
    to = std::min(std::max(left, right), count - 1);
  }
  if (!(from <= to)) return {};
  return {static_cast<Index>(from) / kernels::line_group * kernels::line_group,
          round_up(static_cast<Index>(to) + 1, kernels::line_group)};
}

struct BundleDraft {
  Index view = 0;
  IndexRange bins;
  IndexRange lines;  // Empty for rays that miss the image.
  bool steep = true;
  // Bundles of similar slope sweep across the image together.
  double slope_class = 0;
  double middle_position = 0;
};

// The kernels place windows in single precision. A window starts up to this many pixels early, so
// that rounding never puts a ray before it.
double window_slack(const ImageGrid& grid) {
  return std::ldexp(static_cast<double>(grid.rows + grid.cols + 1024), -20);
}

// Whether the last of the rays keeps them in order and inside one window, on all these lines.
bool last_ray_fits(std::span<const Ray> rays, IndexRange lines, double widest) {
  const auto apart = [](const Ray& a, const Ray& b, Index line) {
    return b.position(line) - a.position(line);
  };
  const double direction = apart(rays.front(), rays.back(), lines.first);
  const auto fits_on = [&](Index line) {
    const double span = apart(rays.front(), rays.back(), line);
    const double newest_gap = apart(rays[rays.size() - 2], rays.back(), line);
    return std::abs(span) > 1e-3 && std::abs(span) < widest && span * direction > 0 &&
           newest_gap * direction >= 0;
  };
  return fits_on(lines.first) && fits_on(lines.last - 1);
}

class BundleDrafter {
 public:
  BundleDrafter(const Geometry& geometry, ProjectorKernel kernel, int lanes)
      : geometry_(geometry), kernel_(kernel), lanes_(lanes) {
    for (Index view = 0; view < geometry.views(); ++view) views_.emplace_back(geometry, view);
  }

  // Valid until the next call.
  std::span<const Ray> rays(Index view, IndexRange bins) {
    rays_.clear();
    for (Index bin = bins.first; bin < bins.last; ++bin) {
      Ray& ray = rays_.emplace_back(views_[view][bin]);
      if (is_held(ray)) ray.start = holding_pixel(ray);
    }
    return rays_;
  }

  std::vector<BundleDraft> sorted_drafts() {
    std::vector<BundleDraft> drafts;
    for (Index view = 0; view < geometry_.views(); ++view) {
      const auto all = rays(view, {0, geometry_.bins});
      for (Index bin = 0; bin < geometry_.bins; bin = drafts.back().bins.last) {
        const Index most = std::min<Index>(lanes_, geometry_.bins - bin);
        drafts.push_back(longest_bundle(all.subspan(bin, most), view, bin));
      }
    }
    std::ranges::sort(drafts, {}, [](const BundleDraft& draft) {
      return std::tuple(!draft.steep, draft.slope_class, draft.middle_position, draft.view,
                        draft.bins.first);
    });
    return drafts;
  }

 private:
  bool is_held(const Ray& ray) const { return kernel_ == ProjectorKernel::line && ray.slope == 0; }

  BundleDraft longest_bundle(std::span<const Ray> candidates, Index view, Index bin) const {
    const Ray& first = candidates.front();
    const Lines lines(geometry_.grid, first.steep);
    IndexRange met = lines_met(first, lines);
    const double widest = lanes_ - 1 - window_slack(geometry_.grid);
    Index count = 1;
    for (; count < std::ssize(candidates); ++count) {
      const Ray& next = candidates[count];
      if (next.steep != first.steep || is_held(next) != is_held(first)) break;
      const IndexRange next_met = lines_met(next, lines);
      if ((next_met.size() == 0) != (met.size() == 0)) break;
      const IndexRange both{std::min(met.first, next_met.first), std::max(met.last, next_met.last)};
      if (met.size() > 0 && !last_ray_fits(candidates.first(count + 1), both, widest)) break;
      met = both;
    }
    // Rays of one class drift apart by at most this many pixels between the middle and the edge.
    constexpr double drift = 32;
    const double slope_class = first.slope * static_cast<double>(lines.count) / (2 * drift);
    return {.view = view,
            .bins = {bin, bin + count},
            .lines = met,
            .steep = first.steep,
            .slope_class = met.size() > 0 ? std::floor(slope_class) : HUGE_VAL,
            .middle_position = met.size() > 0 ? first.position(lines.count / 2) : 0};
  }

  const Geometry& geometry_;
  ProjectorKernel kernel_;
  int lanes_;
  std::vector<ViewRays> views_;
  std::vector<Ray> rays_;
};

// Exact in the middle of the lines, which halves the drift from rounding the slope.
std::int64_t fixed_start(const Ray& ray, IndexRange lines) {
  const Index middle = (lines.first + lines.last) / 2;
  return to_fixed_point(ray.position(middle)) - middle * to_fixed_point(ray.slope);
}

kernels::Bundle describe_bundle(std::span<const Ray> rays, IndexRange lines, double slack) {
  const Index gaps = std::ssize(rays) - 1;
  const bool ascends = rays.front().position(lines.first) <= rays.back().position(lines.first);
  const Ray& lead = ascends ? rays.front() : rays.back();
  const Ray& trail = ascends ? rays.back() : rays.front();
  kernels::Bundle bundle{
      .window_start = static_cast<float>(lead.start + kernels::strip_margin - slack / 2),
      .window_slope = static_cast<float>(lead.slope),
      .first_line = static_cast<std::int32_t>(lines.first),
      .last_line = static_cast<std::int32_t>(lines.last),
      .pitch = 16,  // A lone ray is as good as one with distant neighbours.
      .pitch_slope = 0,
      .unevenness = 0,
      .lead_lane = static_cast<std::int32_t>(ascends ? 0 : gaps)};
  if (gaps == 0) return bundle;

  const auto on_first_line = [&](const Ray& ray) { return ray.position(lines.first); };
  const double pitch =
      (on_first_line(rays.back()) - on_first_line(rays.front())) / static_cast<double>(gaps);
  bundle.pitch = static_cast<float>(std::abs(pitch));
  bundle.pitch_slope = static_cast<float>((trail.slope - lead.slope) / static_cast<double>(gaps));
  // The rays meet in one point or never, so their spacing has the same shape on every line.
  for (Index lane = 1; lane < gaps; ++lane) {
    const double place = (on_first_line(rays[lane]) - on_first_line(rays.front())) / pitch;
    const auto departure = static_cast<float>(std::abs(place - static_cast<double>(lane)));
    bundle.unevenness = std::max(bundle.unevenness, departure);
  }
  const float last_pitch = bundle.pitch + bundle.pitch_slope * static_cast<float>(lines.size() - 1);
  bundle.unevenness += static_cast<float>(slack) / std::min(bundle.pitch, last_pitch);
  return bundle;
}

}  // namespace

BundlePlan::BundlePlan(const Geometry& geometry, ProjectorKernel kernel, int lanes)
    : lanes_(lanes), work_before_{0} {
  BundleDrafter drafter(geometry, kernel, lanes);
  const std::vector<BundleDraft> drafts = drafter.sorted_drafts();
  bundles_.resize(drafts.size());
  rays_.resize(2 * drafts.size() * lanes);
  lengths_.resize(drafts.size() * lanes);
  for (Index index = 0; index < size(); ++index) {
    const BundleDraft& draft = drafts[index];
    steep_count_ += draft.steep ? 1 : 0;
    runs_.push_back({.first = draft.view * geometry.slices * geometry.bins + draft.bins.first,
                     .count = static_cast<int>(draft.bins.size())});
    constexpr Index fixed_cost_in_lines = 8;
    work_before_.push_back(work_before_.back() + draft.lines.size() + fixed_cost_in_lines);
    if (draft.lines.size() == 0) continue;

    const auto rays = drafter.rays(draft.view, draft.bins);
    bundles_[index] = describe_bundle(rays, draft.lines, window_slack(geometry.grid));
    for (Index lane = 0; lane < std::ssize(rays); ++lane) {
      const Ray& ray = rays[lane];
      rays_[2 * index * lanes + lane] = static_cast<std::uint32_t>(fixed_start(ray, draft.lines));
      rays_[(2 * index + 1) * lanes + lane] = static_cast<std::uint32_t>(to_fixed_point(ray.slope));
      lengths_[index * lanes + lane] = static_cast<float>(ray.length);
    }
  }
}

IndexRange BundlePlan::range(bool steep) const {
  return steep ? IndexRange{0, steep_count_} : IndexRange{steep_count_, size()};
}

IndexRange BundlePlan::part(Index index, Index parts) const {
  const auto boundary = [&](Index i) {
    return std::ranges::lower_bound(work_before_, work_before_.back() * i / parts) -
           work_before_.begin();
  };
  return {boundary(index), boundary(index + 1)};
}

kernels::Bundles BundlePlan::operator[](IndexRange range) const {
  return {bundles_.data() + range.first, rays_.data() + 2 * range.first * lanes_, range.size()};
}

void BundlePlan::write_sinogram(IndexRange range, const float* lane_values, float* sinogram) const {
  for (Index index = range.first; index < range.last; ++index) {
    const float* values = lane_values + index * lanes_;
    std::transform(values, values + runs_[index].count, &lengths_[index * lanes_],
                   sinogram + runs_[index].first, std::multiplies());
  }
}

void BundlePlan::read_sinogram(IndexRange range, const float* sinogram, float* lane_values) const {
  std::fill(lane_values + range.first * lanes_, lane_values + range.last * lanes_, 0.0F);
  for (Index index = range.first; index < range.last; ++index) {
    const float* values = sinogram + runs_[index].first;
    std::transform(values, values + runs_[index].count, &lengths_[index * lanes_],
                   lane_values + index * lanes_, std::multiplies());
  }
}

}  // namespace ctrecon
