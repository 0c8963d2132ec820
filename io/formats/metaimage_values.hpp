#pragma once

#include <optional>

#include "ctrecon/io/formats/stored_array.hpp"

namespace ctrecon {

/// Where a MetaImage header has its values.
struct MetaImageValues {
  std::vector<std::filesystem::path> files;  ///< Besides the header.
  /// Set for a list of plain files, and for a name with a '%', both of which ITK misreads.
  std::optional<StoredArray> array;
};

/// Throws InputError unless every file is there and can hold its part. ITK would pad with zeros.
MetaImageValues find_metaimage_values(const std::filesystem::path& path, const Shape& shape,
                                      ElementType type);

}  // namespace ctrecon
