#pragma once

#include <bit>
#include <cstddef>
#include <string>
#include <variant>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

static_assert(std::endian::native == std::endian::little, "files are written as memory holds them");

enum class NumberKind { signed_integer, unsigned_integer, real };

/// How a file stores one number.
struct ElementType {
  NumberKind kind = NumberKind::real;
  Index bytes = 4;
  bool big_endian = false;
};

inline constexpr ElementType float32_type{NumberKind::real, 4};
inline constexpr ElementType float64_type{NumberKind::real, 8};

/// Integers of 1, 2, 4 or 8 bytes; reals of 2, 4 or 8, and this machine's long double.
bool is_supported(ElementType type);

/// NumPy's name, for example "uint16".
std::string to_string(ElementType type);

/// Values are read as float, and angles and lengths as double.
using Destination = std::variant<float*, double*>;

Destination advanced(Destination destination, Index count);

/// Converts `count` adjacent elements and stores them `stride` apart.
void convert_elements(const std::byte* source, ElementType type, Index count,
                      Destination destination, Index stride);

/// The integer or real number whose bytes start at `source`.
double read_element(const void* source, ElementType type);

}  // namespace ctrecon
