#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "ctrecon/io/formats/element_type.hpp"

namespace ctrecon {

struct NpyHeader {
  Shape shape;  ///< As stored: reversed in Fortran order, and {1} for a scalar.
  ElementType type;
  bool fortran_order = false;
  Index data_offset = 0;
  std::string problem;  ///< Set if the values are not real numbers.
};

/// The most that NumPy itself accepts, and more.
inline constexpr Index npy_header_limit = 1 << 16;

/// Parses the start of an npy file, versions 1 to 3. Throws InputError naming `path`.
NpyHeader parse_npy_header(std::string_view bytes, const std::filesystem::path& path);

}  // namespace ctrecon
