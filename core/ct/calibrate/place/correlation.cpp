#include "ctrecon/core/ct/calibrate/place/correlation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ctrecon/core/ct/calibrate/linear_fit.hpp"
#include "ctrecon/core/ct/calibrate/place/tuning.hpp"
#include "ctrecon/core/ct/prepare/air.hpp"
#include "ctrecon/core/ct/prepare/air_offset.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon::placing {
namespace {

/// One view, less its mean.
Frames levelled_view(const Frames& frames, Index view) {
  Frames one = blank_frames(1, frames.raster);
  const Index first = view * one.values.size();
  const double mean =
      std::accumulate(&frames.values[first], &frames.values[first] + one.values.size(), 0.0) /
      static_cast<double>(one.values.size());
  for (Index i = 0; i < one.values.size(); ++i) {
    one.weights[i] = frames.weights[first + i];
    one.values[i] = static_cast<float>(frames.values[first + i] - mean);
  }
  return one;
}

/// 1 less the correlation of a's pixels with b's that lie `down` and `right` of them.
CTRECON_VECTORISED float unlikeness(const Frames& a, const Frames& b, Index down, Index right) {
  const Index rows = a.raster.rows, cols = a.raster.cols;
  const Index first = std::max<Index>(-right, 0), count = cols - std::abs(right);
  float n = 0, sum_a = 0, sum_b = 0, aa = 0, bb = 0, ab = 0;
  for (Index row = std::max<Index>(-down, 0); row < std::min(rows, rows - down); ++row) {
    const float *x = &a.values(0, row, first), *y = &b.values(0, row + down, first + right);
    const float *v = &a.weights(0, row, first), *w = &b.weights(0, row + down, first + right);
#pragma omp simd reduction(+ : n, sum_a, sum_b, aa, bb, ab)
    for (Index i = 0; i < count; ++i) {
      const float both = v[i] * w[i];
      n += both;
      sum_a += both * x[i];
      sum_b += both * y[i];
      aa += both * x[i] * x[i];
      bb += both * y[i] * y[i];
      ab += both * x[i] * y[i];
    }
  }
  if (5 * n < static_cast<float>(rows * cols)) return 1;
  const double spread =
      (static_cast<double>(aa) - sum_a / n * sum_a) * (static_cast<double>(bb) - sum_b / n * sum_b);
  return spread > 0 ? static_cast<float>(1 - (ab - sum_a / n * sum_b) / std::sqrt(spread)) : 1;
}

struct Match {
  FramePoint shift;
  double unlikeness = 0;
};

/// Where in `view` the reference lies, within a third of the frame.
Match best_match(const Frames& reference, const Frames& view) {
  const Raster& raster = view.raster;
  const Index most_down = has_enough_rows(raster) ? raster.rows / 3 : 0,
              most_right = raster.cols / 3;
  Index down = 0, right = 0;
  double least = HUGE_VAL;
  std::vector<double> costs(2 * most_right + 1);
  for (Index i = -most_down; i <= most_down; ++i) {
    for (Index j = -most_right; j <= most_right; ++j)
      costs[j + most_right] = unlikeness(reference, view, i, j);
    const auto best = std::min_element(costs.begin() + 1, costs.end() - 1);
    // Between the columns, or the rows of a leaning prism would be chosen for their finer steps.
    const double bend = std::max(best[-1] + best[1] - 2 * *best, 1e-4),
                 slope = (best[1] - best[-1]) / 2;
    const double lowest = std::max(*best - std::min(slope * slope / (2 * bend), bend / 8), 0.0);
    // An object that is the same all along the axis matches at any height, and then stays.
    const double toll =
        1 + tuning::climbing_toll * static_cast<double>(std::min<Index>(std::abs(i), 3));
    const double cost = toll * (lowest + tuning::climbing_toll * bend);
    if (cost < least)
      std::tie(least, down, right) = std::tuple{cost, i, best - costs.begin() - most_right};
  }
  const double here = unlikeness(reference, view, down, right);
  const auto vertex = [&](Index i, Index j) {
    const double before = unlikeness(reference, view, down - i, right - j);
    const double after = unlikeness(reference, view, down + i, right + j),
                 bend = before + after - 2 * here;
    return bend > tuning::climbing_toll * here + 1e-4
               ? std::clamp((before - after) / (2 * bend), -0.5, 0.5)
               : 0;
  };
  return {{(static_cast<double>(right) + vertex(0, 1)) * raster.step.x,
           most_down > 0 ? (static_cast<double>(down) + vertex(1, 0)) * raster.step.y : 0},
          here};
}

/// How much wider a flat specimen's features lie in one view than in another.
double stretch_between(const Subject& subject, Index from, Index to) {
  const auto width = [&](Index view) { return std::max(std::cos(subject.angle(view)), 0.2); };
  return subject.depth ? width(to) / width(from) : 1;
}

/// Puts each view's centre of mass on the axis. Returns false if the object may leave the frame.
bool center_masses(const Frames& measured, const Subject& subject, Pose& pose) {
  const Raster raster = pose.aligned(measured.raster);
  preparation::Rays profile = pose.applied_to(measured).profile();
  preparation::remove_air_offset(profile, subject.kind, Correction::automatic);
  if (preparation::judge_ends(profile.values).shadow > 0) return false;
  std::vector<double> centers(measured.views());
  for (Index view = 0; view < measured.views(); ++view) {
    double mass = 0, size = 0, moment = 0;
    for (Index col = 0; col < raster.cols; ++col) {
      mass += profile.values(view, col);
      size += std::abs(profile.values(view, col));
      moment += profile.values(view, col) * (raster.at(0, col).x - subject.axis);
    }
    if (subject.is_bad[view]) continue;
    if (!(std::abs(mass) > size / 2)) return false;
    centers[view] = moment / mass;
  }
  for (Index view = 0; view < measured.views(); ++view) pose.shift(view, {centers[view], 0});
  return true;
}

}  // namespace

Pose correlate_views(const Frames& measured, const Subject& subject, Pose pose) {
  const Raster raster = pose.aligned(measured.raster);
  const std::vector<ViewTransform> turned = pose.sources();
  std::vector<Index> good = preparation::all_of({0, measured.views()});
  std::erase_if(good, [&](Index view) { return subject.is_bad[view]; });
  const Index start =
      subject.depth ? std::ranges::min_element(
                          good, {}, [&](Index view) { return std::abs(subject.angle(view)); }) -
                          good.begin()
                    : std::ssize(good) / 2;
  std::vector<FramePoint> jumps(measured.views());
  for (const Index direction : {-1, 1}) {
    Index last = good[start];
    FramePoint shift;
    double usual = 1;
    for (Index i = start + direction; i >= 0 && i < std::ssize(good); i += direction) {
      const Index view = good[i];
      // The specimen's point on the axis stays there. Both frames are taken where they are whole.
      const double stretch = stretch_between(subject, last, view), pivot = subject.axis + shift.x;
      const ViewTransform source =
          turned[last].after({.a11 = 1 / stretch, .dx = pivot - pivot / stretch});
      const Match match =
          best_match(levelled_view(measured, last).moved({&source, 1}, raster),
                     levelled_view(measured, view).moved({&turned[view], 1}, raster));
      const FramePoint own{shift.x + match.shift.x, shift.y + match.shift.y};
      pose.shift(view, own);
      jumps[view] = own;
      // A view that holds something else would lead all that follow astray.
      const bool is_alike = match.unlikeness < 0.05 + 4 * usual;
      usual = is_alike ? match.unlikeness : 2 * usual + 0.01;
      if (is_alike) std::tie(last, shift) = std::tuple{view, own};
    }
  }
  remove_object_motion(subject, pose);
  if (!subject.depth &&
      (!subject.rays.vectors.empty() || !center_masses(measured, subject, pose))) {
    // Nothing says where the axis is, so the views are taken to jump about its stated place.
    const double axis = fit_motion(subject, jumps, true).axis;
    for (Index view = 0; view < measured.views(); ++view) pose.shift(view, {-axis, 0});
  }
  remove_object_motion(subject, pose);
  return pose;
}

bool views_jump(const Frames& aligned, const Subject& subject, double least) {
  const Raster& raster = aligned.raster;
  const bool climbs = has_enough_rows(raster);
  std::vector<float> shares, distances;
  for (const Index view :
       preparation::spread_over(preparation::all_of({1, aligned.views() - 1}), 48)) {
    const double span = subject.angle(view + 1) - subject.angle(view - 1);
    const auto later =
        static_cast<float>(span > 0 ? (subject.angle(view) - subject.angle(view - 1)) / span : 0.5);
    const auto expected = [&](Index row, Index col) {
      return std::lerp(aligned.values(view - 1, row, col), aligned.values(view + 1, row, col),
                       later);
    };
    const auto for_each_ray = [&](auto use) {
      for (Index row = climbs ? 1 : 0; row < raster.rows - (climbs ? 1 : 0); ++row) {
        for (Index col = 1; col + 1 < raster.cols; ++col) {
          use((expected(row, col + 1) - expected(row, col - 1)) / (2 * raster.step.x),
              climbs ? (expected(row + 1, col) - expected(row - 1, col)) / (2 * raster.step.y) : 0,
              aligned.values(view, row, col) - expected(row, col));
        }
      }
    };
    LinearFit fit(3);
    std::vector<double> terms(3, 1);
    for_each_ray([&](double slope, double rise, double excess) {
      terms[0] = slope;
      terms[1] = rise;
      fit.add(terms, excess);
    });
    const std::vector<double> jump = fit.solve();
    double explained = 0, total = 0;
    for_each_ray([&](double slope, double rise, double excess) {
      explained += std::pow(jump[0] * slope + jump[1] * rise, 2);
      total += std::pow(excess - jump[2], 2);
    });
    shares.push_back(static_cast<float>(total > 0 ? explained / total : 0));
    distances.push_back(static_cast<float>(std::hypot(jump[0], jump[1])));
  }
  const double chance =
      tuning::jumping_rays / static_cast<double>((climbs ? raster.rows : 1) * raster.cols);
  return preparation::median(shares) > std::max(tuning::jumping_share, chance) &&
         preparation::median(distances) > least;
}

}  // namespace ctrecon::placing
