#pragma once

#include <string>
#include <string_view>

#include "ctrecon/operators/memory.hpp"

namespace ctrecon {

/// What a file may declare. All lie far above real scans.
namespace limits {
inline constexpr Index axes = 8;
inline constexpr Index extent = Index{1} << 24;
inline constexpr Index elements = Index{1} << 42;
inline constexpr Index nesting = 32;              ///< Of groups and structs.
inline constexpr Index entries = 100'000;         ///< Arrays and groups in one file.
inline constexpr Index text_bytes = 256 << 20;    ///< Of a text file.
inline constexpr Index header_bytes = 1 << 20;    ///< Of an array's header or a text attribute.
inline constexpr Index deflate_expansion = 1032;  ///< The most that zlib can unpack from a byte.
}  // namespace limits

/// Throws InputError, naming `purpose`, if `bytes` exceed the available memory.
void require_memory(Index bytes, std::string_view purpose);

/// For example "1.5 GiB".
std::string format_bytes(Index bytes);

}  // namespace ctrecon
