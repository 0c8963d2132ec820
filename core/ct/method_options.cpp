#include "ctrecon/core/ct/method_options.hpp"

#include <fmt/core.h>

#include <cmath>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

void require_option(bool holds, const char* flag, double value, const char* rule) {
  if (!holds) throw InputError(fmt::format("{} is {} but must be {}", flag, value, rule));
}

}  // namespace

void validate(const MethodOptions& options) {
  if (const auto tau = options.tau) {
    require_option(*tau > 0 && std::isfinite(*tau), "--tau", *tau, "positive and finite");
  }
  if (const auto scale = options.edge_scale) {
    require_option(*scale >= 0 && *scale <= 64, "--edge-scale", *scale, "from 0 to 64 pixels");
  }
  if (const auto norm = options.denominator_norm) {
    require_option(*norm > 1 && std::isfinite(*norm), "--denominator-norm", *norm,
                   "finite and above 1");
  }
  if (const auto strength = options.ratio_strength) {
    require_option(*strength >= 0 && *strength <= 1, "--ratio-strength", *strength, "from 0 to 1");
  }
  if (const auto softening = options.softening) {
    require_option(*softening >= 0 && std::isfinite(*softening), "--softening", *softening,
                   "finite and at least 0");
  }
  if (const auto bounds = options.bounds; bounds && !(bounds->lower < bounds->upper)) {
    throw InputError(fmt::format("--bounds is {}:{} but the lower bound must be below the upper",
                                 bounds->lower, bounds->upper));
  }
  if (const auto count = options.iterations) {
    require_option(*count > 0, "--iterations", *count, "at least 1");
  }
  if (const auto seconds = options.max_seconds) {
    require_option(*seconds > 0, "--max-seconds", *seconds, "positive");
  }
  require_option(options.materials >= 0 && options.materials <= 8, "--materials", options.materials,
                 "from 1 to 8, or 0 when unknown");
}

}  // namespace ctrecon
