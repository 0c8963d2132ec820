#include "ctrecon/io/formats/element_type.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

namespace ctrecon {
namespace {

/// IEEE 754 binary16.
struct Half {
  std::uint16_t bits;

  explicit operator double() const {
    const int exponent = (bits >> 10) & 31;
    const int fraction = bits & 1023;
    double value =
        exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 1024, exponent - 25);
    if (exponent == 31) value = fraction == 0 ? HUGE_VAL : std::numeric_limits<double>::quiet_NaN();
    return (bits & 0x8000) != 0 ? -value : value;
  }
  explicit operator float() const { return static_cast<float>(static_cast<double>(*this)); }
};

template <class Stored, class Value>
void convert_as(const std::byte* source, bool swap, Index count, Value* values, Index stride) {
  for (Index i = 0; i < count; ++i) {
    std::array<std::byte, sizeof(Stored)> bytes;
    std::memcpy(bytes.data(), source + i * sizeof(Stored), sizeof(Stored));
    if (swap) std::ranges::reverse(bytes);
    values[i * stride] = static_cast<Value>(std::bit_cast<Stored>(bytes));
  }
}

/// Converts as the first of `Stored` that has the size of `type`.
template <class... Stored, class Value>
void convert_by_size(const std::byte* source, ElementType type, Index count, Value* values,
                     Index stride) {
  static_cast<void>(((sizeof(Stored) == type.bytes &&
                      (convert_as<Stored>(source, type.big_endian, count, values, stride), true)) ||
                     ...));
}

}  // namespace

bool is_supported(ElementType type) {
  if (type.bytes == 2 || type.bytes == 4 || type.bytes == 8) return true;
  return type.bytes == (type.kind == NumberKind::real ? Index{sizeof(long double)} : 1);
}

std::string to_string(ElementType type) {
  const char* family = type.kind == NumberKind::real             ? "float"
                       : type.kind == NumberKind::signed_integer ? "int"
                                                                 : "uint";
  return family + std::to_string(8 * type.bytes);
}

Destination advanced(Destination destination, Index count) {
  return std::visit([&](auto* values) { return Destination(values + count); }, destination);
}

void convert_elements(const std::byte* source, ElementType type, Index count,
                      Destination destination, Index stride) {
  std::visit(
      [&](auto* values) {
        if (type.kind == NumberKind::real) {
          convert_by_size<Half, float, double, long double>(source, type, count, values, stride);
        } else if (type.kind == NumberKind::signed_integer) {
          convert_by_size<std::int8_t, std::int16_t, std::int32_t, std::int64_t>(
              source, type, count, values, stride);
        } else {
          convert_by_size<std::uint8_t, std::uint16_t, std::uint32_t, std::uint64_t>(
              source, type, count, values, stride);
        }
      },
      destination);
}

double read_element(const void* source, ElementType type) {
  double value = 0;
  convert_elements(static_cast<const std::byte*>(source), type, 1, &value, 1);
  return value;
}

}  // namespace ctrecon
