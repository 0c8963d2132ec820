#include "ctrecon/phantoms/random.hpp"

#include <cmath>
#include <numbers>

namespace ctrecon {
namespace {

// Counts the uniform factors that keep their product above exp(-mean).
double poisson_by_products(Random& random, double mean) {
  const double limit = std::exp(-mean);
  double count = 0;
  double product = random.uniform();
  while (product > limit) {
    product *= random.uniform();
    ++count;
  }
  return count;
}

// Hoermann's transformed rejection with squeeze (1993), valid from a mean of 10.
double poisson_by_rejection(Random& random, double mean) {
  const double b = 0.931 + 2.53 * std::sqrt(mean);
  const double a = -0.059 + 0.02483 * b;
  const double hat_scale = 1.1239 + 1.1328 / (b - 3.4);
  const double squeeze = 0.9277 - 3.6224 / (b - 2);
  while (true) {
    const double u = random.uniform(-0.5, 0.5);
    const double v = random.uniform();
    const double margin = 0.5 - std::abs(u);
    const double count = std::floor((2 * a / margin + b) * u + mean + 0.43);
    if (margin >= 0.07 && v <= squeeze) return count;
    if (count < 0 || (margin < 0.013 && v > margin)) continue;
    const double log_probability = count * std::log(mean) - mean - std::lgamma(count + 1);
    if (std::log(v * hat_scale / (a / (margin * margin) + b)) <= log_probability) return count;
  }
}

}  // namespace

double Random::uniform(double low, double high) {
  const double unit = static_cast<double>(engine_() >> 11) * 0x1p-53;
  return low + (high - low) * unit;
}

double Random::normal() {
  const double radius = std::sqrt(-2 * std::log(1 - uniform()));
  return radius * std::cos(2 * std::numbers::pi * uniform());
}

double Random::poisson(double mean) {
  return mean < 10 ? poisson_by_products(*this, mean) : poisson_by_rejection(*this, mean);
}

}  // namespace ctrecon
