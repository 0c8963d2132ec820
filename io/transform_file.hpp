#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "ctrecon/core/ct/placement.hpp"

// IMOD's .xf: a line of A11 A12 A21 A22 DX DY for each view, in the order of the scan's file.
namespace ctrecon {

/// Throws InputError naming the file and the fault.
std::vector<ViewTransform> read_transforms(const std::filesystem::path& path);

/// The content of such a file.
std::string transforms_text(std::span<const ViewTransform> transforms);

}  // namespace ctrecon
