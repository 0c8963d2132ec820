#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "ctrecon/core/ct/model/parameters.hpp"
#include "ctrecon/core/ct/model/priors/pixel_run.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {

struct ValueAndSlope {
  float value, slope;
};

/// Sums of phi(|Dx|) over an image, and their gradients. |.| is the length of a pixel's differences
/// if the numerator is isotropic, and else the size of each.
///
/// A profile stands for phi in one slice. Its `at(length)` gives a ValueAndSlope.
template <class Run = PixelRun>
class Differences {
 public:
  /// For a RunWithSteps, `expected` is null or what to subtract from the differences: an image for
  /// those along the columns, with a 0 before it, then one for the rows.
  Differences(const Shape& shape, double slice_weight, Numerator numerator,
              const ShortFloat* expected = nullptr)
      : slices_(shape[0]),
        rows_(shape[1]),
        cols_(shape[2]),
        slice_weight_(slices_ > 1 ? static_cast<float>(slice_weight) : 0),
        is_isotropic_(numerator == Numerator::isotropic),
        expected_(expected),
        run_rows_(std::clamp<Index>(4096 / cols_, 1, rows_)),
        has_right_(1 + run_rows_ * cols_, 1),
        zeros_(has_steps ? has_right_.size() : 0) {
    for (Index row = 0; row <= run_rows_; ++row) has_right_[row * cols_] = 0;
  }

  Index size() const { return slices_ * rows_ * cols_; }
  Index components() const { return slice_weight_ > 0 ? 3 : 2; }
  double slice_weight() const { return slice_weight_; }
  bool is_isotropic() const { return is_isotropic_; }
  Blocks blocks() const { return {slices_ * rows_, cols_}; }

  /// Adds up body(run, whether the slices are coupled, as a constant) over some rows, counted
  /// through all slices.
  template <class Body>
  double sum_over_runs(IndexRange lines, Body body) const {
    double sum = 0;
    for (Index first = lines.first * cols_; first < lines.last * cols_;) {
      const Run run = run_from(first, lines.last * cols_);
      sum += slice_weight_ > 0 ? body(run, std::true_type()) : body(run, std::false_type());
      first += run.count;
    }
    return sum;
  }

  /// The same over all rows, in parallel.
  template <class Body>
  double sum_over_runs(Body body) const {
    return parallel_sum(blocks(), [&](IndexRange lines) { return sum_over_runs(lines, body); });
  }

  template <class Body>
  void for_each_run(IndexRange lines, Body body) const {
    sum_over_runs(lines, [&](const Run& run, auto is_volume) {
      body(run, is_volume);
      return 0.0;
    });
  }

  template <class Body>
  void for_each_run(Body body) const {
    parallel_for(blocks(), [&](IndexRange lines) { for_each_run(lines, body); });
  }

  /// The sum of phi. Unless `factors` is null, it gets what `add_slope` needs: an image.
  template <class ProfileOf>
  double value(const float* image, ProfileOf profile_of, float* factors) const {
    return sum_over_runs([&](const Run& run, auto is_volume) {
      constexpr bool volume = is_volume();
      const float* x = image + run.first;
      const auto phi = profile_of(run.slice);
      if (!is_isotropic_) {
        return sum_over_range({0, run.count}, [=](Index i) {
          const PerAxis d = run.template forward<volume>(x, i);
          const float within = phi.at(std::abs(d.cols)).value + phi.at(std::abs(d.rows)).value;
          return volume ? within + phi.at(std::abs(d.slices)).value : within;
        });
      }
      if (factors == nullptr) {
        return sum_over_range({0, run.count}, [=](Index i) {
          return phi.at(length_of<volume>(run.template forward<volume>(x, i))).value;
        });
      }
      return sum_over_range({0, run.count}, [=, out = factors + run.first](Index i) {
        const float length = length_of<volume>(run.template forward<volume>(x, i));
        const ValueAndSlope here = phi.at(length);
        out[i] = here.slope / (length + 1e-20F);
        return here.value;
      });
    });
  }

  /// sum += scale * the gradient of `value` in some rows, where the sum may first be cleared.
  template <bool clears = false, class ProfileOf>
  void add_slope(IndexRange lines, const float* image, ProfileOf profile_of, const float* factors,
                 float scale, float* sum) const {
    for_each_run(lines, [&](const Run& run, auto is_volume) {
      constexpr bool volume = is_volume();
      const float* x = image + run.first;
      float* out = sum + run.first;
      if (is_isotropic_) {
        return for_each_in_range({0, run.count}, [=, c = factors + run.first](Index i) {
          const PerAxis b = run.template backward<volume>(x, i),
                        f = run.template forward<volume>(x, i);
          const PerAxis ending{c[i + run.left] * b.cols, c[i + run.above] * b.rows,
                               volume ? c[i + run.ahead] * b.slices : 0};
          const PerAxis starting{c[i] * f.cols, c[i] * f.rows, c[i] * f.slices};
          out[i] =
              (clears ? 0 : out[i]) + scale * run.template divergence<volume>(ending, starting);
        });
      }
      const auto phi = profile_of(run.slice);
      const auto last_phi = profile_of(std::max<Index>(run.slice - 1, 0));
      for_each_in_range({0, run.count}, [=](Index i) {
        const auto z = [](const auto& of, float d) {
          return std::copysign(of.at(std::abs(d)).slope, d);
        };
        const PerAxis b = run.template backward<volume>(x, i),
                      f = run.template forward<volume>(x, i);
        const PerAxis ending{z(phi, b.cols), z(phi, b.rows), z(last_phi, b.slices)};
        const PerAxis starting{z(phi, f.cols), z(phi, f.rows), z(phi, f.slices)};
        out[i] = (clears ? 0 : out[i]) + scale * run.template divergence<volume>(ending, starting);
      });
    });
  }

 private:
  static constexpr bool has_steps = std::is_same_v<Run, RunWithSteps>;

  // Long runs spare the loops their slow ends. The image's first and last pixel go alone.
  Run run_from(Index first, Index end) const {
    const Index plane = rows_ * cols_, slice = first / plane, row = first % plane / cols_,
                col = first % cols_;
    const Index rows = row == 0 || row + 1 == rows_ ? 1 : std::min(run_rows_, rows_ - 1 - row);
    const bool is_first = first == 0, is_last = first + 1 == size();
    const Index last =
        is_first || is_last ? first + 1 : std::min({first - col + rows * cols_, end, size() - 1});
    const PixelRun run{.first = first,
                       .slice = slice,
                       .count = last - first,
                       .right = is_last ? 0 : 1,
                       .left = is_first ? 0 : -1,
                       .below = row + 1 < rows_ ? cols_ : 0,
                       .above = row > 0 ? -cols_ : 0,
                       .behind = slice + 1 < slices_ ? plane : 0,
                       .ahead = slice > 0 ? -plane : 0,
                       .slice_weight = slice_weight_,
                       .has_right = &has_right_[1 + col]};
    if constexpr (has_steps) {
      const auto expected = [&](Index offset) {
        return expected_ != nullptr ? expected_ + first + offset : &zeros_[1];
      };
      return {run, expected(0), expected(size()), row > 0 ? expected(size() - cols_) : &zeros_[1]};
    } else {
      return run;
    }
  }

  Index slices_, rows_, cols_;
  float slice_weight_;
  bool is_isotropic_;
  const ShortFloat* expected_;
  Index run_rows_;
  std::vector<float> has_right_;
  // A run that expects nothing, so that one loop serves both cases.
  std::vector<ShortFloat> zeros_;
};

}  // namespace ctrecon
