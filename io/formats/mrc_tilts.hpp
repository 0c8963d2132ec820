#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "ctrecon/io/binary_file.hpp"

namespace ctrecon {

/// What an MRC file's main header says of the extended one.
struct MrcExtension {
  Index offset = 0, bytes = 0;
  std::string_view type;
  Index sections = 0;
  Index integers = 0, reals = 0;  ///< For each section; from SerialEM, its bytes and its flags.
  bool big_endian = false;
  std::string_view labels;
};

/// What a microscope's program has stored there or in a title.
struct MrcTilts {
  std::vector<double> degrees;       ///< One for each section, or none.
  std::optional<double> axis_angle;  ///< In IMOD's sense.
  std::optional<double> pixel;       ///< In angstroms.
};

MrcTilts read_mrc_tilts(const InputFile& file, const MrcExtension& extension);

}  // namespace ctrecon
