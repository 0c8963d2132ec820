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

/// The dataset, which the file at `path` has under `name`, as an array. It keeps nothing open.
/// Adds the sources of a virtual one to `files`.
StoredArray hdf5_array(hid_t dataset, const std::filesystem::path& path, const std::string& name,
                       std::vector<std::filesystem::path>& files);

/// Empty unless the object has that attribute, and it is one string.
std::string hdf5_text_attribute(hid_t object, const char* name);

/// The same for an attribute that is one string or one number.
std::string hdf5_attribute_as_text(hid_t object, const char* name);

std::optional<Spacing> hdf5_spacing(hid_t dataset);

}  // namespace ctrecon
