#pragma once

#include "ctrecon/core/ct/reconstruct.hpp"
#include "ctrecon/io/image_file.hpp"

// Images that have a place in a scanner's coordinates.
namespace ctrecon {

/// That of a run's image.
Spacing spacing_of(const Summary& summary);

/// Opens an image. If its file places it, its axes are exchanged and reversed to run along these.
std::unique_ptr<ImageSource> open_image_along(const std::filesystem::path& path,
                                              const std::optional<Directions>& directions);

/// The same, along the axes of the image that this scan gives.
std::unique_ptr<ImageSource> open_image_for(const std::filesystem::path& path,
                                            const ScanHeader& scan);

}  // namespace ctrecon
