#pragma once

#include <array>

#include "ctrecon/core/ct/model/prior.hpp"

namespace ctrecon {

/// A smooth function V >= 0 of a pixel's value, with a piecewise linear slope. It starts as 0, and
/// goes on straight beyond its nodes.
struct LevelTable {
  static constexpr int nodes = 512;
  using PerNode = std::array<float, nodes + 1>;

  /// From one node to the next. Aligned, so that it is loaded as one vector.
  struct alignas(16) Piece {
    float value, slope, rise, padding;
  };

  /// `origin` and `spacing` must be set.
  void set_slopes(const PerNode& slopes);

  float origin = 0;                       ///< The pixel value at node 0.
  float spacing = 1;                      ///< Between nodes.
  std::array<Piece, nodes + 2> pieces{};  ///< The first is for all that lies below node 0.
};

/// tau sum V(x_i), with a V for each slice that is lowest at the values the object is made of.
///
/// The missing wedge leaves many images that fit the data. Where an edge was never measured they
/// differ in whether its two sides keep the values that the same materials have elsewhere.
class LevelPenalty : public Penalty {
 public:
  double curvature() const final;
  double value(std::span<const float> image, double smoothing, std::span<float> cache) const final;
  void add_slope_part(IndexRange part, std::span<const float> image, double smoothing,
                      std::span<const float> cache, double factor,
                      std::span<float> sum) const final;
  Index cache_size(Index size) const final { return size; }
  void exchange_state(StateArchive& archive) final { archive.array("levels", tables_); }

 protected:
  explicit LevelPenalty(const PriorContext& context);

  const ModelParameters& parameters_;
  Index rows_;
  std::vector<LevelTable> tables_;
};

}  // namespace ctrecon
