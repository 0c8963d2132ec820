#include "ctrecon/io/formats/raw.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

ElementType parse_raw_type(const std::string& text) {
  const std::string name = to_lower(text);
  for (const NumberKind kind :
       {NumberKind::signed_integer, NumberKind::unsigned_integer, NumberKind::real}) {
    for (const Index bytes : {1, 2, 4, 8}) {
      const ElementType type{kind, bytes, name.ends_with("be")};
      const std::string plain = to_string(type);
      if (is_supported(type) && (name == plain || name == plain + "le" || name == plain + "be")) {
        return type;
      }
    }
  }
  throw InputError(
      fmt::format("--raw-type must be int8 to int64, uint8 to uint64 or float16 to float64, with "
                  "'be' appended if big-endian, not '{}'",
                  text));
}

}  // namespace

bool is_given(const RawLayout& layout) {
  return !layout.shape.empty() || !layout.type.empty() || layout.offset != 0;
}

StoredArray open_raw(const std::filesystem::path& path, const RawLayout& layout) {
  if (layout.shape.empty() || layout.type.empty()) {
    fail_to_read(path, "a raw file needs both --raw-shape and --raw-type");
  }
  const ElementType type = parse_raw_type(layout.type);
  const Index size = InputFile(path).size();
  if (layout.offset < 0 || layout.offset >= size) {
    fail_to_read(path,
                 fmt::format("it has {} bytes, and none at --raw-offset {}", size, layout.offset));
  }
  const Index payload = size - layout.offset;
  Shape shape = layout.shape;
  if (shape[0] == 0) {
    shape[0] = 1;
    shape[0] = std::max(Index{1}, payload / stored_bytes(path, shape, type));
  }
  // A wrong shape would give a sheared picture rather than an error, so spare bytes are refused.
  if (const Index needed = stored_bytes(path, shape, type); needed != payload) {
    fail_to_read(path, fmt::format("{} values of {} take {} bytes, but it holds {}; check "
                                   "--raw-shape, --raw-type and --raw-offset",
                                   to_string(shape), to_string(type), needed, payload));
  }
  return array_in_file(path, layout.offset, shape, type);
}

}  // namespace ctrecon
