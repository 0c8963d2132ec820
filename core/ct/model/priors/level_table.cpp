#include "ctrecon/core/ct/model/priors/level_table.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/quad.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

/// Returns the sum of V over `count` pixels, and writes V' to `slopes` unless that is null.
/// The table is read in a loop of its own, so that the other two are vectorised.
CTRECON_VECTORISED double sum_of_levels(const LevelTable& table, const float* x, Index count,
                                        float* slopes) {
  constexpr Index chunk = 256;
  std::array<int, chunk> nodes{};
  std::array<float, chunk> offsets, values, starts, rises, unused;
  const float origin = table.origin, spacing = table.spacing, scale = 1 / spacing;
  double sum = 0;
  for (Index first = 0; first < count; first += chunk) {
    const Index size = std::min(chunk, count - first);
    float* out = slopes == nullptr ? unused.data() : slopes + first;
#pragma omp simd
    for (Index i = 0; i < size; ++i) {
      const float position = (x[first + i] - origin) * scale;
      const float raised = position > -1 ? position : -1;  // NaN too stays inside the table.
      nodes[i] = static_cast<int>((raised < LevelTable::nodes ? raised : LevelTable::nodes) + 1);
      offsets[i] = position - static_cast<float>(nodes[i] - 1);
    }
    for (Index i = 0; i < size; i += 4) {
      const auto piece = [&](Index k) { return load_quad(&table.pieces[nodes[i + k]].value); };
      const std::array fields = transposed({piece(0), piece(1), piece(2), piece(3)});
      store_quad(&values[i], fields[0]);
      store_quad(&starts[i], fields[1]);
      store_quad(&rises[i], fields[2]);
    }
#pragma omp simd reduction(+ : sum)
    for (Index i = 0; i < size; ++i) {
      const float rise = offsets[i] * rises[i];
      out[i] = starts[i] + rise;
      sum += values[i] + spacing * offsets[i] * (starts[i] + rise / 2);
    }
  }
  return sum;
}

}  // namespace

void LevelTable::set_slopes(const PerNode& slopes) {
  pieces[0] = {.value = 0, .slope = slopes[0], .rise = 0, .padding = 0};
  float lowest = HUGE_VALF;
  for (int node = 0; node <= nodes; ++node) {
    const Piece& last = pieces[node];
    pieces[node + 1] = {.value = last.value + spacing * (last.slope + last.rise / 2),
                        .slope = slopes[node],
                        .rise = node < nodes ? slopes[node + 1] - slopes[node] : 0,
                        .padding = 0};
    lowest = std::min(lowest, pieces[node + 1].value);
  }
  for (Piece& piece : pieces) piece.value -= lowest;
}

LevelPenalty::LevelPenalty(const PriorContext& context)
    : Penalty(context),
      parameters_(context.parameters),
      rows_(context.scan.geometry.grid.rows),
      tables_(context.scan.geometry.slices) {}

double LevelPenalty::curvature() const {
  float steepest = 0;
  for (const LevelTable& table : tables_) {
    for (const LevelTable::Piece& piece : table.pieces)
      steepest = std::max(steepest, std::abs(piece.rise) / table.spacing);
  }
  return parameters_.tau * steepest;
}

double LevelPenalty::value(std::span<const float> image, double /*smoothing*/,
                           std::span<float> cache) const {
  const auto sum_lines = [&](IndexRange lines) {
    double sum = 0;
    // A slice's rows lie end to end, and one long run is quicker than many short ones.
    for (Index line = lines.first, end = 0; line < lines.last; line = end) {
      const Index slice = line / rows_;
      end = std::min(lines.last, (slice + 1) * rows_);
      sum += sum_of_levels(tables_[slice], &image[line * cols_], (end - line) * cols_,
                           cache.empty() ? nullptr : &cache[line * cols_]);
    }
    return sum;
  };
  return parameters_.tau * parallel_sum(Blocks(std::ssize(tables_) * rows_, cols_), sum_lines);
}

void LevelPenalty::add_slope_part(IndexRange part, std::span<const float> /*image*/,
                                  double /*smoothing*/, std::span<const float> cache, double factor,
                                  std::span<float> sum) const {
  for_each_in_range(part, [=, scale = static_cast<float>(factor * parameters_.tau)](Index i) {
    sum[i] += scale * cache[i];
  });
}

}  // namespace ctrecon
