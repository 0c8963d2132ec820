#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>

namespace ctrecon {

/// A 64-bit hash (XXH3) of a sequence of arrays. It guards against accidents, not attacks.
class Checksum {
 public:
  /// Any contiguous array of numbers, characters or bytes.
  template <class Values>
  Checksum& add(const Values& values) {
    static_assert(std::is_scalar_v<std::remove_cvref_t<decltype(*values.data())>>);
    add_bytes(std::as_bytes(std::span(values.data(), values.size())));
    return *this;
  }

  std::uint64_t value() const { return value_; }

 private:
  void add_bytes(std::span<const std::byte> bytes);

  std::uint64_t value_ = 0;
};

}  // namespace ctrecon
