#include "ctrecon/core/ct/prepare/checksum.hpp"

#include <xxhash.h>

namespace ctrecon {

void Checksum::add_bytes(std::span<const std::byte> bytes) {
  value_ = XXH3_64bits_withSeed(bytes.data(), bytes.size(), value_);
}

}  // namespace ctrecon
