// libFuzzer's entry. The parser is the one that the program is named after: fuzz_npy, fuzz_text,
// ...

#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/parsers.hpp"

namespace {
void (*chosen_parser)(std::string_view) = nullptr;
}

// NOLINTBEGIN(readability-identifier-naming)
extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** arguments) {
  for (const auto& [name, run] : ctrecon::fuzz::parsers) {
    if (std::string_view(**arguments).ends_with(name)) chosen_parser = run;
  }
  if (chosen_parser == nullptr) std::abort();
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chosen_parser({reinterpret_cast<const char*>(data), size});
  return 0;
}
// NOLINTEND(readability-identifier-naming)
