#pragma once

#include <cstdint>
#include <random>

namespace ctrecon {

/// Seeded draws that are the same on every platform. The standard fixes its engines' output but
/// not its distributions', so those are written out here.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// In [low, high).
  double uniform(double low = 0, double high = 1);
  /// With mean 0 and deviation 1.
  double normal();
  double poisson(double mean);

 private:
  std::mt19937_64 engine_;
};

}  // namespace ctrecon
