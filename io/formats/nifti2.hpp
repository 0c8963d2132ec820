#pragma once

#include "ctrecon/io/formats/format.hpp"

namespace ctrecon {

/// A .nii or .nii.gz file of version 2; nothing for any other. ITK reads only version 1, and the
/// reference library for version 2 cannot be linked beside it.
std::optional<ArrayFile> open_nifti2(const std::filesystem::path& path);

}  // namespace ctrecon
