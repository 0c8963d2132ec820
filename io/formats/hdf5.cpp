#include "ctrecon/io/formats/hdf5.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/hdf5_dataset.hpp"
#include "ctrecon/io/formats/matlab.hpp"
#include "ctrecon/io/limits.hpp"

namespace ctrecon {
namespace {

/// The same for every link to an object: its file and its address there.
using Hdf5Identity = std::pair<std::filesystem::path, haddr_t>;

Hdf5Identity identity_of(hid_t object) {
#if H5_VERSION_GE(1, 12, 0)
  H5O_info1_t info{};
#else
  H5O_info_t info{};
#endif
  H5Oget_info2(object, &info, H5O_INFO_BASIC);
  return {hdf5_file_of(object).lexically_normal(), info.addr};
}

std::string broken_link_problem(hid_t group, const std::string& link) {
  const std::string cause = hdf5_open_problem();
  H5L_info_t info{};
  if (H5Lget_info(group, link.c_str(), &info, H5P_DEFAULT) < 0 || info.type == H5L_TYPE_HARD)
    return fmt::format("it does not open ({})", cause);
  if (info.type != H5L_TYPE_EXTERNAL) return fmt::format("its link leads nowhere ({})", cause);
  std::vector<char> value(info.u.val_size);
  const char* file = "";
  const char* object = "";
  H5Lget_val(group, link.c_str(), value.data(), value.size(), H5P_DEFAULT);
  H5Lunpack_elink_val(value.data(), value.size(), nullptr, &file, &object);
  const std::filesystem::path beside = hdf5_file_of(group).parent_path() / file;
  if (std::error_code error; !std::filesystem::exists(beside, error))
    return fmt::format("it links to {} in {}, which is missing", object, file);
  const Hdf5Handle linked = open_hdf5_file(beside);
  if (linked.valid() && is_in_swmr_mode(linked) && !is_in_swmr_mode(group))
    return fmt::format("it links to {} in {}, {}", object, file, swmr_problem);
  return fmt::format("it links to {} in {}, which does not open ({})", object, file,
                     linked.valid() ? cause : hdf5_open_problem());
}

/// Lists the datasets of a file, following soft and external links.
class Hdf5Lister {
 public:
  Hdf5Lister(const std::filesystem::path& path, bool matlab)
      : matlab_(matlab), file_{.path = path} {}

  ArrayFile list(bool swmr = false) {
    const Hdf5Handle file = open_hdf5_file(file_.path, swmr);
    if (!file.valid()) refuse_damage();
    if (is_in_swmr_mode(file)) {
      file_.warnings.push_back(fmt::format(
          "{} is still being written, or its writer died; the frames that it has now are used",
          file_.path.string()));
    }
    if (std::string record = hdf5_text_attribute(file, scan_record_name); !record.empty()) {
      file_.texts[scan_record_name] = std::move(record);
    }
    visit_group(file, "");
    return std::move(file_);
  }

 private:
  [[noreturn]] void refuse_damage() const {
    fail_to_read(file_.path,
                 fmt::format("it is not an intact HDF5 file ({})", hdf5_open_problem()));
  }

  std::vector<std::string> links_in(hid_t group) {
    std::vector<std::string> links;
    const auto collect = [](hid_t, const char* link, const H5L_info_t*, void* list) -> herr_t {
      auto& names = *static_cast<std::vector<std::string>*>(list);
      names.emplace_back(link);
      return std::ssize(names) > limits::entries ? 1 : 0;
    };
    if (H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &links) < 0)
      refuse_damage();
    entries_ += std::ssize(links);
    if (entries_ > limits::entries) {
      fail_to_read(file_.path, fmt::format("it has more than {} entries", limits::entries));
    }
    return links;
  }

  void keep_attributes(hid_t object, const std::string& path,
                       std::initializer_list<const char*> names) {
    for (const char* name : names) {
      if (std::string text = hdf5_attribute_as_text(object, name); !text.empty())
        file_.texts[fmt::format("{}@{}", path, name)] = std::move(text);
    }
  }

  void visit_group(hid_t group, const std::string& prefix) {
    const Hdf5Identity identity = identity_of(group);
    if (std::ranges::count(ancestors_, identity) > 0) return;
    if (std::ssize(ancestors_) > limits::nesting) {
      fail_to_read(file_.path, fmt::format("its groups nest more than {} deep", limits::nesting));
    }
    ancestors_.push_back(identity);
    // NXtomo's, and those of HyperSpy's axes.
    keep_attributes(group, prefix, {"NeXus_Coordinate_System", "name", "offset", "scale", "units"});
    for (const std::string& link : links_in(group)) {
      if (matlab_ && link.starts_with('#')) continue;  // The contents of cells and objects
      const std::string name =
          matlab_ && prefix.empty() ? link : fmt::format("{}/{}", prefix, link);
      const Hdf5Handle object(H5Oopen(group, link.c_str(), H5P_DEFAULT));
      if (!object.valid()) {
        file_.arrays.push_back({.name = name, .problem = broken_link_problem(group, link)});
      } else if (H5Iget_type(object) == H5I_DATASET) {
        visit_dataset(object, name);
      } else if (matlab_ && H5Aexists(object, "MATLAB_sparse") > 0) {
        file_.arrays.push_back({.name = name, .problem = sparse_problem});
      } else if (H5Iget_type(object) == H5I_GROUP) {
        visit_group(object, name);
      }
    }
    ancestors_.pop_back();
  }

  void visit_dataset(const Hdf5Handle& dataset, const std::string& name) {
    const Hdf5Identity identity = identity_of(dataset);
    if (const auto known = positions_.find(identity); known != positions_.end()) {
      file_.arrays[known->second].aliases.push_back(name);
      return;
    }
    StoredArray array = hdf5_array(dataset, file_.path, name, file_.files);
    keep_attributes(dataset, name, {"axes"});
    if (array.type == "text" || (matlab_ && !adopt_matlab_class(dataset, array))) return;
    if (!file_.spacing) file_.spacing = hdf5_spacing(dataset);
    if (std::ranges::count(file_.files, identity.first) == 0) file_.files.push_back(identity.first);
    positions_[identity] = file_.arrays.size();
    file_.arrays.push_back(std::move(array));
  }

  /// False for text, which goes among the file's texts instead.
  bool adopt_matlab_class(hid_t dataset, StoredArray& array) {
    const std::string matlab_class = hdf5_text_attribute(dataset, "MATLAB_class");
    if (H5Aexists(dataset, "MATLAB_empty") > 0) {
      array = {.name = array.name, .problem = "it is empty"};
    } else if (H5Aexists(dataset, "MATLAB_object_decode") > 0) {
      array.problem = object_problem;
    } else if (matlab_class == "cell" || matlab_class.empty()) {
      if (!array.problem.empty()) array.problem = cell_problem;
    }
    array = reversed_axes(std::move(array));
    if (matlab_class != "char") return true;
    if (array.problem.empty()) file_.texts[array.name] = matlab_text(array);
    return false;
  }

  bool matlab_;
  ArrayFile file_;
  std::vector<Hdf5Identity> ancestors_;
  std::map<Hdf5Identity, std::size_t> positions_;
  Index entries_ = 0;
};

ArrayFile open_hdf5(const std::filesystem::path& path) {
  ArrayFile file = Hdf5Lister(path, false).list();
  const bool refers_to_live_file = std::ranges::any_of(
      file.arrays, [](const StoredArray& array) { return array.problem.ends_with(swmr_problem); });
  return refers_to_live_file ? Hdf5Lister(path, false).list(true) : std::move(file);
}

}  // namespace

ArrayFile open_matlab_hdf5(const std::filesystem::path& path) {
  return Hdf5Lister(path, true).list();
}

Format hdf5_format() {
  return {.name = "HDF5",
          .extensions = {".h5", ".hdf5", ".hdf", ".nxs", ".nx", ".hspy"},
          .signatures = {"\x89HDF"},
          .open = open_hdf5,
          .stream = stream_hdf5,
          .scan_support = ScanSupport::geometry_and_flats};
}

}  // namespace ctrecon
