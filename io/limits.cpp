#include "ctrecon/io/limits.hpp"

#include <fmt/core.h>

#include <array>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {

void require_memory(Index bytes, std::string_view purpose) {
  constexpr Index too_small_to_ask = 16 << 20;
  if (bytes < too_small_to_ask) return;
  if (const Index available = available_memory(); bytes > available) {
    throw InputError(fmt::format("{} needs {} of memory, and only {} is available", purpose,
                                 format_bytes(bytes), format_bytes(available)));
  }
}

std::string format_bytes(Index bytes) {
  if (bytes < 1024) return fmt::format("{} bytes", bytes);
  constexpr std::array units{"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  double amount = static_cast<double>(bytes) / 1024;
  std::size_t unit = 0;
  for (; amount >= 1024; amount /= 1024) ++unit;
  return fmt::format("{:.1f} {}", amount, units[unit]);
}

}  // namespace ctrecon
