#pragma once

#include "ctrecon/io/formats/format.hpp"

namespace ctrecon {

/// A .nii or .nii.gz file of version 1 or 2. The reference library reads NaN as 0, and ITK refuses
/// version 2 and sheared grids.
ArrayFile open_nifti(const std::filesystem::path& path);

}  // namespace ctrecon
