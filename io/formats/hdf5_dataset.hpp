#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "ctrecon/io/formats/hdf5_handle.hpp"
#include "ctrecon/io/formats/stored_array.hpp"
#include "ctrecon/io/image_file.hpp"

namespace ctrecon {

/// Our attributes of an image: a length for each axis, and their unit.
inline constexpr const char* hdf5_spacing_name = "spacing";
inline constexpr const char* hdf5_spacing_unit_name = "spacing_unit";

/// The dataset as an array, which keeps it open. `path` is for messages.
StoredArray hdf5_array(const Hdf5Handle& dataset, const std::filesystem::path& path);

/// Empty unless the object has that attribute, and it is one string.
std::string hdf5_text_attribute(hid_t object, const char* name);

std::optional<Spacing> hdf5_spacing(hid_t dataset);

/// The file in which an object lies, which differs from the opened one behind an external link.
std::filesystem::path hdf5_file_of(hid_t object);

}  // namespace ctrecon
