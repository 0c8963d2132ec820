#include "ctrecon/operators/simd.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <string>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {

std::string_view to_string(Simd simd) {
  if (simd == Simd::avx512) return "avx512";
  return simd == Simd::avx2 ? "avx2" : "portable";
}

std::vector<Simd> supported_simd() {
  std::vector<Simd> supported{Simd::portable};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    supported.push_back(Simd::avx2);
    if (__builtin_cpu_supports("avx512f")) supported.push_back(Simd::avx512);
  }
#endif
  return supported;
}

Simd default_simd() {
  const std::vector<Simd> supported = supported_simd();
  const char* forced = std::getenv("CTRECON_SIMD");
  if (forced == nullptr || *forced == '\0') return supported.back();
  std::string choices;
  for (const Simd simd : supported) {
    if (to_string(simd) == forced) return simd;
    choices += fmt::format("{}{}", choices.empty() ? "" : ", ", to_string(simd));
  }
  throw InputError(fmt::format(
      "CTRECON_SIMD is '{}', but this processor offers only: {}. Name one of them or unset it",
      forced, choices));
}

}  // namespace ctrecon
