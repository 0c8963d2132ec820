// libFuzzer's entry. $PARSER names one of those in parsers.hpp.

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "tests/fuzz/parsers.hpp"

namespace {
void (*chosen_parser)(std::string_view) = nullptr;
}

// NOLINTBEGIN(readability-identifier-naming)
extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** /*arguments*/) {
  const char* wanted = std::getenv("PARSER");
  for (const auto& [name, run] : ctrecon::fuzz::parsers) {
    if (wanted != nullptr && name == wanted) chosen_parser = run;
  }
  if (chosen_parser != nullptr) return 0;
  std::fputs("set PARSER to one of the names in tests/fuzz/parsers.hpp\n", stderr);
  std::exit(2);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chosen_parser({reinterpret_cast<const char*>(data), size});
  return 0;
}
// NOLINTEND(readability-identifier-naming)
