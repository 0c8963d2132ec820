#pragma once

#include <filesystem>
#include <string>

#include "ctrecon/io/formats/format.hpp"

namespace ctrecon {

inline constexpr const char* sparse_problem = "it is sparse; save full() of it";
inline constexpr const char* cell_problem =
    "it is a cell array or an array of structs; save the numbers as a plain array";
inline constexpr const char* object_problem = "it is an object; save the numbers as a plain array";

/// The letters of a char array, with '?' for any beyond ASCII. Empty if it is overlong.
std::string matlab_text(const StoredArray& codes);

/// Version 5, with `image`, `spacing` and `spacing_unit`, or with `sinogram` and `angles`.
void write_matlab(const std::filesystem::path& path, const OutputHeader& header,
                  const Array<float>& values);

/// Keeps matio's messages from the terminal. Returns the last error since the previous call.
std::string take_matio_error();

}  // namespace ctrecon
