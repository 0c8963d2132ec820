#pragma once

#include <filesystem>
#include <memory>

#include "ctrecon/io/formats/format.hpp"

namespace ctrecon {

/// MATLAB's version 7.3 is HDF5 with the axes reversed and its classes in attributes.
ArrayFile open_matlab_hdf5(const std::filesystem::path& path);

/// An image as /image; a scan in the Data Exchange layout.
std::unique_ptr<SliceWriter> stream_hdf5(const std::filesystem::path& path,
                                         const OutputHeader& header);

}  // namespace ctrecon
