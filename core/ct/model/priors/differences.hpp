#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <type_traits>

#include "ctrecon/core/ct/model/parameters.hpp"
#include "ctrecon/operators/vector_math.hpp"

// Loops that take an image's forward differences, as Gradient defines them, without storing them.
namespace ctrecon {

/// A pixel's three differences, or anything else with one value for each axis.
struct PerAxis {
  float cols, rows, slices;
};

/// The upper half of a float, which keeps two digits in half the memory.
struct ShortFloat {
  static ShortFloat of(float value) {
    return {static_cast<std::uint16_t>((std::bit_cast<std::uint32_t>(value) + 0x8000U) >> 16U)};
  }
  [[gnu::always_inline]] float value() const {
    return std::bit_cast<float>(std::uint32_t{bits} << 16U);
  }

  std::uint16_t bits = 0;
};

/// One row of an image among its neighbours. An offset is 0 where there is no neighbour.
struct Line {
  Index first;  ///< The row's first pixel.
  Index slice;
  int cols;
  Index below, above, behind, ahead;  ///< Offsets to the next and the last row, and slice.
  float slice_weight;
  /// What is subtracted from this row's differences along the columns and the rows, and from the
  /// latter in the row above.
  const ShortFloat *expected_cols, *expected_rows, *expected_above;

  /// The forward differences at column i, given the image's pointer to this row.
  template <bool is_volume>
  [[gnu::always_inline]] PerAxis forward(const float* x, int i) const {
    const float here = x[i];
    return {(i + 1 < cols ? x[i + 1] : here) - here - expected_cols[i].value(),
            x[i + below] - here - expected_rows[i].value(),
            is_volume ? slice_weight * (x[i + behind] - here) : 0};
  }

  /// The forward differences that end at column i.
  template <bool is_volume>
  [[gnu::always_inline]] PerAxis backward(const float* x, int i) const {
    const float here = x[i];
    return {here - (i > 0 ? x[i - 1] : here) - expected_cols[i - 1].value(),
            here - x[i + above] - expected_above[i].value(),
            is_volume ? slice_weight * (here - x[i + ahead]) : 0};
  }

  /// D'z at a pixel, from z at the differences that end and that start there.
  template <bool is_volume>
  [[gnu::always_inline]] float divergence(const PerAxis& ending, const PerAxis& starting) const {
    const float within = ending.cols - starting.cols + ending.rows - starting.rows;
    return is_volume ? within + slice_weight * (ending.slices - starting.slices) : within;
  }
};

template <bool is_volume>
[[gnu::always_inline]] inline float length_of(const PerAxis& d) {
  const float within = d.cols * d.cols + d.rows * d.rows;
  return std::sqrt(is_volume ? within + d.slices * d.slices : within);
}

/// The sum of term(i) over a row.
template <class Term>
[[gnu::flatten]] CTRECON_VECTORISED double sum_along_row(int cols, Term term) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < cols; ++i) sum += term(i);
  return sum;
}

template <class Body>
[[gnu::flatten]] CTRECON_VECTORISED void along_row(int cols, Body body) {
#pragma omp simd
  for (int i = 0; i < cols; ++i) body(i);
}

/// Sums of phi(|Dx|) over an image, and their gradients. |.| is the length of a pixel's differences
/// if the numerator is isotropic, and else the size of each.
///
/// A profile stands for phi in one slice. Its `at(length)` gives a ValueAndSlope.
class Differences {
 public:
  struct ValueAndSlope {
    float value, slope;
  };

  /// `expected` is null, or what to subtract from the differences: an image for those along the
  /// columns, then one for the rows. It is 0 where a difference has no far end, and so is the value
  /// before it: AVX2 cannot load short values under a condition, and the loops would not vectorise.
  Differences(const Shape& shape, double slice_weight, Numerator numerator,
              const ShortFloat* expected = nullptr)
      : slices_(shape[0]),
        rows_(shape[1]),
        cols_(shape[2]),
        slice_weight_(slices_ > 1 ? static_cast<float>(slice_weight) : 0),
        is_isotropic_(numerator == Numerator::isotropic),
        expected_(expected),
        zeros_(cols_ + 1) {}

  Index size() const { return slices_ * rows_ * cols_; }
  Index components() const { return slice_weight_ > 0 ? 3 : 2; }
  double slice_weight() const { return slice_weight_; }
  bool is_isotropic() const { return is_isotropic_; }
  Blocks blocks() const { return {slices_ * rows_, cols_}; }

  /// Adds up body(line, whether the slices are coupled, as a constant) over some rows.
  template <class Body>
  double sum_over_lines(IndexRange lines, Body body) const {
    double sum = 0;
    for (Index number = lines.first; number < lines.last; ++number) {
      sum += slice_weight_ > 0 ? body(line_at(number), std::true_type())
                               : body(line_at(number), std::false_type());
    }
    return sum;
  }

  /// The same over all rows, in parallel.
  template <class Body>
  double sum_over_lines(Body body) const {
    return parallel_sum(blocks(), [&](IndexRange lines) { return sum_over_lines(lines, body); });
  }

  template <class Body>
  void for_each_line(IndexRange lines, Body body) const {
    sum_over_lines(lines, [&](const Line& line, auto is_volume) {
      body(line, is_volume);
      return 0.0;
    });
  }

  template <class Body>
  void for_each_line(Body body) const {
    parallel_for(blocks(), [&](IndexRange lines) { for_each_line(lines, body); });
  }

  /// The sum of phi. Unless `factors` is null, it gets what `add_slope` needs: an image.
  template <class ProfileOf>
  double value(const float* image, ProfileOf profile_of, float* factors) const {
    return sum_over_lines([&](const Line& line, auto is_volume) {
      constexpr bool volume = is_volume();
      const float* x = image + line.first;
      const auto phi = profile_of(line.slice);
      if (!is_isotropic_) {
        return sum_along_row(line.cols, [=](int i) {
          const PerAxis d = line.forward<volume>(x, i);
          const float within = phi.at(std::abs(d.cols)).value + phi.at(std::abs(d.rows)).value;
          return volume ? within + phi.at(std::abs(d.slices)).value : within;
        });
      }
      if (factors == nullptr) {
        return sum_along_row(line.cols, [=](int i) {
          return phi.at(length_of<volume>(line.forward<volume>(x, i))).value;
        });
      }
      return sum_along_row(line.cols, [=, out = factors + line.first](int i) {
        const float length = length_of<volume>(line.forward<volume>(x, i));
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
    for_each_line(lines, [&](const Line& line, auto is_volume) {
      constexpr bool volume = is_volume();
      const float* x = image + line.first;
      float* out = sum + line.first;
      if constexpr (clears) std::fill_n(out, line.cols, 0.0F);
      if (is_isotropic_) {
        return along_row(line.cols, [=, c = factors + line.first](int i) {
          const PerAxis b = line.backward<volume>(x, i), f = line.forward<volume>(x, i);
          const PerAxis ending{(i > 0 ? c[i - 1] : 0) * b.cols, c[i + line.above] * b.rows,
                               volume ? c[i + line.ahead] * b.slices : 0};
          const PerAxis starting{c[i] * f.cols, c[i] * f.rows, c[i] * f.slices};
          out[i] += scale * line.divergence<volume>(ending, starting);
        });
      }
      const auto phi = profile_of(line.slice);
      const auto last_phi = profile_of(std::max<Index>(line.slice - 1, 0));
      along_row(line.cols, [=](int i) {
        const auto z = [](const auto& of, float d) {
          return std::copysign(of.at(std::abs(d)).slope, d);
        };
        const PerAxis b = line.backward<volume>(x, i), f = line.forward<volume>(x, i);
        const PerAxis ending{z(phi, b.cols), z(phi, b.rows), z(last_phi, b.slices)};
        const PerAxis starting{z(phi, f.cols), z(phi, f.rows), z(phi, f.slices)};
        out[i] += scale * line.divergence<volume>(ending, starting);
      });
    });
  }

 private:
  Line line_at(Index number) const {
    const Index slice = number / rows_, row = number % rows_, plane = rows_ * cols_;
    const auto expected = [&](Index offset) {
      return expected_ != nullptr ? expected_ + number * cols_ + offset : &zeros_[1];
    };
    return {.first = number * cols_,
            .slice = slice,
            .cols = static_cast<int>(cols_),
            .below = row + 1 < rows_ ? cols_ : 0,
            .above = row > 0 ? -cols_ : 0,
            .behind = slice + 1 < slices_ ? plane : 0,
            .ahead = slice > 0 ? -plane : 0,
            .slice_weight = slice_weight_,
            .expected_cols = expected(0),
            .expected_rows = expected(size()),
            .expected_above = row > 0 ? expected(size() - cols_) : zeros_.data()};
  }

  Index slices_, rows_, cols_;
  float slice_weight_;
  bool is_isotropic_;
  const ShortFloat* expected_;
  // A row that expects nothing, so that one loop serves both cases.
  std::vector<ShortFloat> zeros_;
};

}  // namespace ctrecon
