#pragma once

#include <string_view>
#include <vector>

namespace ctrecon {

/// The vector instructions that the projectors run on.
enum class Simd { portable, avx2, avx512 };

/// "portable", "avx2" or "avx512".
std::string_view to_string(Simd simd);

/// Those that this processor has, narrowest first.
std::vector<Simd> supported_simd();

/// The one named by the environment variable CTRECON_SIMD, or else the widest supported.
/// Throws InputError if the variable names none that is supported.
Simd default_simd();

}  // namespace ctrecon
