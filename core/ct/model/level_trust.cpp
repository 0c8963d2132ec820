#include "ctrecon/core/ct/model/level_trust.hpp"

#include <cmath>

#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

constexpr double reach_of_an_edge = 4;  // Pixels.
// A pixel with this gradient counts half: edges would fill the gaps between the levels.
constexpr float flat_gradient = 0.01F;

}  // namespace

LevelTrust::LevelTrust(Index rows, Index cols, double measured_direction)
    : cosine_(static_cast<float>(std::cos(measured_direction))),
      sine_(static_cast<float>(std::sin(measured_direction))),
      neighbourhood_({rows, cols}, reach_of_an_edge),
      measured_edges_(rows * cols),
      trust_(rows * cols) {}

std::span<const float> LevelTrust::of(const float* along_cols, const float* along_rows) const {
  const auto squared_length = [=](Index i) {
    return along_cols[i] * along_cols[i] + along_rows[i] * along_rows[i] + 1e-12F;
  };
  for_each_index(std::ssize(trust_),
                 [=, out = measured_edges_.data(), cosine = cosine_, sine = sine_](Index i) {
                   const float across = cosine * along_cols[i] - sine * along_rows[i];
                   const float energy = flushed(across * across);
                   out[i] = energy * energy / squared_length(i);
                 });
  neighbourhood_.apply(measured_edges_, trust_);
  for_each_index(std::ssize(trust_), [=, out = trust_.data()](Index i) {
    out[i] /= 1 + squared_length(i) / (flat_gradient * flat_gradient);
  });
  return trust_;
}

}  // namespace ctrecon
