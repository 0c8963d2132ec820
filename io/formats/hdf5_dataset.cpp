#include "ctrecon/io/formats/hdf5_dataset.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/hdf5_storage.hpp"
#include "ctrecon/io/limits.hpp"

namespace ctrecon {
namespace {

Hdf5Handle open_attribute(hid_t object, const char* name) {
  return Hdf5Handle(H5Aexists(object, name) > 0 ? H5Aopen(object, name, H5P_DEFAULT) : -1);
}

Index attribute_size(hid_t attribute) {
  return H5Sget_simple_extent_npoints(Hdf5Handle(H5Aget_space(attribute)));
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

/// The library gives the fill value where a virtual dataset has no source, and that could pass for
/// a measurement. `stored` was read into `values`, which has the space `wanted`.
template <class T>
void mark_gaps(hid_t dataset, hid_t stored, hid_t wanted, T* values) {
  const Hdf5Handle creation(H5Dget_create_plist(dataset));
  std::vector<char> has_source(H5Sget_select_npoints(wanted));
  std::size_t mappings = 0;
  H5Pget_virtual_count(creation, &mappings);
  for (std::size_t i = 0; i < mappings; ++i) {
    const Hdf5Handle part(H5Sselect_project_intersection(
        stored, wanted, Hdf5Handle(H5Pget_virtual_vspace(creation, i))));
    constexpr char yes = 1;
    H5Dfill(&yes, H5T_NATIVE_CHAR, has_source.data(), H5T_NATIVE_CHAR, part);
  }
  for (std::size_t i = 0; i < has_source.size(); ++i) {
    if (has_source[i] == 0) values[i] = NAN;
  }
}

template <class T>
void read_hyperslab(hid_t dataset, const Hyperslab& slab, T* values, bool has_gaps,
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
    fail_to_read(path,
                 fmt::format("its values cannot be decoded ({}); if it is damaged, copy it again",
                             hdf5_error()));
  }
  if (has_gaps) mark_gaps(dataset, stored, wanted, in_place ? values : block.data());
  if (in_place) return;
  Hyperslab from_start = slab;
  for (AxisSelection& range : from_start) range.first = 0;
  array_in_memory(block.data(), shape, {NumberKind::real, sizeof(T)}).read(from_start, values);
}

/// Where a dataset is found again, since a scan may have more files than a process may keep open.
struct Hdf5Address {
  std::filesystem::path path, absolute;
  std::string name;
  Shape shape;
  bool is_swmr, has_gaps;

  void read(const Hyperslab& slab, Destination destination) const {
    const Hdf5Handle file = open_hdf5_file(absolute, is_swmr);
    const Hdf5Handle dataset(file.valid() ? H5Dopen2(file, name.c_str(), H5P_DEFAULT) : -1);
    if (!dataset.valid()) fail_to_read(path, fmt::format("it no longer opens ({})", hdf5_error()));
    // An SWMR writer only appends.
    if (const Shape now = hdf5_shape(Hdf5Handle(H5Dget_space(dataset)));
        is_swmr ? !std::ranges::equal(now, shape, std::greater_equal()) : now != shape)
      fail_to_read(path, "it changed while it was read; wait until it is complete");
    errno = 0;
    std::visit([&](auto* values) { read_hyperslab(dataset, slab, values, has_gaps, path); },
               destination);
    // The library takes a source that it cannot open for one that is not there yet.
    if (errno == EMFILE || errno == ENFILE)
      fail_to_read(path, "it needs more open files; raise the limit with ulimit -n");
  }
};

}  // namespace

StoredArray hdf5_array(hid_t dataset, const std::filesystem::path& path, const std::string& name,
                       std::vector<std::filesystem::path>& files) {
  StoredArray array{.name = name,
                    .shape = hdf5_shape(Hdf5Handle(H5Dget_space(dataset))),
                    .unit = hdf5_text_attribute(dataset, "units")};
  if (array.unit.empty()) array.unit = hdf5_text_attribute(dataset, "unit");
  describe_type(dataset, array);
  if (!array.problem.empty()) return array;
  const Hdf5Storage storage = check_hdf5_storage(dataset);
  array.problem = storage.problem;
  array.doubt = storage.doubt;
  files.insert(files.end(), storage.sources.begin(), storage.sources.end());
  array.read = [address = Hdf5Address{path, std::filesystem::absolute(path), name, array.shape,
                                      is_in_swmr_mode(dataset), storage.has_gaps},
                axis = storage.batch_axis,
                batch = storage.batch](Hyperslab slab, Destination destination) {
    const AxisSelection all = slab[axis];
    for (Index done = 0; done < all.count; done += batch) {
      slab[axis] = {all.first + done, std::min(batch, all.count - done), all.stride};
      address.read(slab, advanced(destination, done * all.stride));
    }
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

std::string hdf5_attribute_as_text(hid_t object, const char* name) {
  if (std::string text = hdf5_text_attribute(object, name); !text.empty()) return text;
  const Hdf5Handle attribute = open_attribute(object, name);
  double value = 0;
  const bool is_number = attribute.valid() && attribute_size(attribute) == 1 &&
                         H5Aread(attribute, H5T_NATIVE_DOUBLE, &value) >= 0;
  return is_number ? fmt::format("{}", value) : "";
}

}  // namespace ctrecon
