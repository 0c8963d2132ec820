#include "ctrecon/io/formats/hdf5_dataset.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/limits.hpp"

namespace ctrecon {
namespace {

/// Calls one of the functions that give a name's length first and its letters next.
template <class Get>
std::string hdf5_name(const Get& get) {
  std::string name(std::max<ssize_t>(get(nullptr, 0), 0), '\0');
  get(name.data(), name.size() + 1);
  return name;
}

Hdf5Handle open_attribute(hid_t object, const char* name) {
  return Hdf5Handle(H5Aexists(object, name) > 0 ? H5Aopen(object, name, H5P_DEFAULT) : -1);
}

Index attribute_size(hid_t attribute) {
  return H5Sget_simple_extent_npoints(Hdf5Handle(H5Aget_space(attribute)));
}

Shape dataset_shape(hid_t dataset) {
  const Hdf5Handle space(H5Dget_space(dataset));
  if (H5Sget_simple_extent_type(space) == H5S_SCALAR) return {1};
  std::array<hsize_t, H5S_MAX_RANK> extents{};
  const int rank = H5Sget_simple_extent_dims(space, extents.data(), nullptr);
  return {extents.begin(), extents.begin() + std::max(rank, 0)};
}

void describe_type(hid_t dataset, StoredArray& array) {
  const Hdf5Handle type(H5Dget_type(dataset));
  const auto bytes = static_cast<Index>(H5Tget_size(type));
  const H5T_class_t family = H5Tget_class(type);
  if (family == H5T_FLOAT) {
    array.type = to_string(ElementType{NumberKind::real, bytes});
  } else if (family == H5T_INTEGER || family == H5T_ENUM) {
    const bool is_signed = H5Tget_sign(type) == H5T_SGN_2;
    array.type = to_string(
        ElementType{is_signed ? NumberKind::signed_integer : NumberKind::unsigned_integer, bytes});
  } else if (family == H5T_STRING) {
    array.type = "text";
    array.problem = "it is text";
  } else {
    const bool pair = family == H5T_COMPOUND && H5Tget_nmembers(type) == 2;
    array.problem = pair ? complex_problem : "it holds no plain numbers";
  }
}

std::string filter_problem(hid_t creation) {
  for (int i = 0; i < H5Pget_nfilters(creation); ++i) {
    std::array<char, 32> name{};
    const H5Z_filter_t filter =
        H5Pget_filter2(creation, i, nullptr, nullptr, nullptr, name.size(), name.data(), nullptr);
    if (H5Zfilter_avail(filter) > 0) continue;
    return fmt::format(
        "it is compressed with filter {} ({}); set HDF5_PLUGIN_PATH to a folder "
        "with that plugin, or save it with gzip",
        filter, name.data());
  }
  return {};
}

/// The library would give zeros for a missing source.
std::string virtual_source_problem(hid_t dataset, hid_t creation) {
  std::size_t sources = 0;
  H5Pget_virtual_count(creation, &sources);
  const std::filesystem::path folder = hdf5_file_of(dataset).parent_path();
  for (std::size_t i = 0; i < sources; ++i) {
    const std::filesystem::path source = hdf5_name([&](char* name, std::size_t size) {
      return H5Pget_virtual_filename(creation, i, name, size);
    });
    std::error_code error;
    const bool found = std::filesystem::exists(folder / source, error) ||
                       std::filesystem::exists(folder / source.filename(), error) ||
                       std::filesystem::exists(source, error);
    if (!found && source.string().find('%') == std::string::npos) {
      return fmt::format("its values lie in {}, which is missing", source.string());
    }
  }
  return {};
}

/// The library would give zeros for chunks that were never written.
bool is_fully_written(hid_t dataset, hid_t creation, const Shape& shape) {
  if (H5Pget_layout(creation) != H5D_CHUNKED) {
    return H5Dget_storage_size(dataset) > 0 || H5Pget_external_count(creation) > 0;
  }
  std::array<hsize_t, H5S_MAX_RANK> chunk{};
  H5Pget_chunk(creation, chunk.size(), chunk.data());
  hsize_t needed = 1;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    needed *= (shape[axis] - 1) / std::max<hsize_t>(chunk[axis], 1) + 1;
  }
  hsize_t written = 0;
  H5Dget_num_chunks(dataset, Hdf5Handle(H5Dget_space(dataset)), &written);
  return written >= needed;
}

std::string storage_problem(hid_t dataset, const Shape& shape) {
  const Hdf5Handle creation(H5Dget_create_plist(dataset));
  if (H5Pget_layout(creation) == H5D_VIRTUAL) return virtual_source_problem(dataset, creation);
  if (is_fully_written(dataset, creation, shape)) return filter_problem(creation);
  return fmt::format("it claims the shape {}, but not all of its values were written",
                     to_string(shape));
}

template <class T>
void read_hyperslab(hid_t dataset, const Hyperslab& slab, T* values,
                    const std::filesystem::path& path) {
  silence_hdf5();
  std::vector<hsize_t> first;
  std::vector<hsize_t> count;
  for (const AxisSelection& range : slab) {
    first.push_back(range.first);
    count.push_back(range.count);
  }
  const Shape shape(count.begin(), count.end());
  const bool in_place = std::ranges::equal(slab, whole(shape), [](auto wanted, auto dense) {
    return wanted.count == 1 || wanted.stride == dense.stride;
  });
  std::vector<T> block(in_place ? 0 : element_count(shape));
  const Hdf5Handle stored(H5Dget_space(dataset));
  const Hdf5Handle wanted(H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr));
  if (H5Sget_simple_extent_type(stored) != H5S_SCALAR) {
    H5Sselect_hyperslab(stored, H5S_SELECT_SET, first.data(), nullptr, count.data(), nullptr);
  }
  const hid_t type = std::is_same_v<T, float> ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
  if (H5Dread(dataset, type, wanted, stored, H5P_DEFAULT, in_place ? values : block.data()) < 0) {
    fail_to_read(path, fmt::format("it is damaged ({}); copy it again", hdf5_error()));
  }
  if (in_place) return;
  Hyperslab from_start = slab;
  for (AxisSelection& range : from_start) range.first = 0;
  array_in_memory(block.data(), shape, {NumberKind::real, sizeof(T)}).read(from_start, values);
}

}  // namespace

StoredArray hdf5_array(const Hdf5Handle& dataset, const std::filesystem::path& path) {
  StoredArray array{.shape = dataset_shape(dataset), .unit = hdf5_text_attribute(dataset, "units")};
  if (array.unit.empty()) array.unit = hdf5_text_attribute(dataset, "unit");
  describe_type(dataset, array);
  if (array.problem.empty()) array.problem = shape_problem(array.shape);
  if (array.problem.empty()) array.problem = storage_problem(dataset, array.shape);
  array.read = [dataset, path](const Hyperslab& slab, Destination destination) {
    std::visit([&](auto* values) { read_hyperslab(dataset, slab, values, path); }, destination);
  };
  return array;
}

std::string hdf5_text_attribute(hid_t object, const char* name) {
  const Hdf5Handle attribute = open_attribute(object, name);
  if (!attribute.valid()) return {};
  const Hdf5Handle type(H5Aget_type(attribute));
  if (H5Tget_class(type) != H5T_STRING || attribute_size(attribute) != 1) return {};
  if (H5Tis_variable_str(type) > 0) {
    char* letters = nullptr;
    if (H5Aread(attribute, type, static_cast<void*>(&letters)) < 0 || letters == nullptr) return {};
    std::string text = letters;
    H5free_memory(letters);
    return text;
  }
  if (H5Tget_size(type) > limits::header_bytes) return {};
  std::string text(H5Tget_size(type), '\0');
  H5Aread(attribute, type, text.data());
  return text.substr(0, text.find('\0'));
}

std::optional<Spacing> hdf5_spacing(hid_t dataset) {
  const Hdf5Handle attribute = open_attribute(dataset, hdf5_spacing_name);
  const Index axes = attribute.valid() ? attribute_size(attribute) : 0;
  std::array<double, 3> steps{};
  if (axes < 2 || axes > 3 || H5Aread(attribute, H5T_NATIVE_DOUBLE, steps.data()) < 0) {
    return std::nullopt;
  }
  return Spacing{steps[axes - 1], steps[0], hdf5_text_attribute(dataset, hdf5_spacing_unit_name)};
}

std::filesystem::path hdf5_file_of(hid_t object) {
  return hdf5_name([&](char* name, std::size_t size) { return H5Fget_name(object, name, size); });
}

}  // namespace ctrecon
