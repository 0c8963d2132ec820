#include "ctrecon/io/formats/hdf5_storage.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>
#include <optional>
#include <sstream>

#include "ctrecon/io/formats/hdf5_filters.hpp"
#include "ctrecon/io/formats/stored_array.hpp"
#include "ctrecon/io/limits.hpp"

namespace ctrecon {
namespace {

using Hdf5Place = std::array<hsize_t, H5S_MAX_RANK>;

/// Both corners belong to it.
struct Hdf5Box {
  Hdf5Place first{}, last{};
};

Hdf5Box box_of(const Shape& shape) {
  Hdf5Box box;
  std::ranges::transform(shape, box.last.begin(), [](Index extent) { return extent - 1; });
  return box;
}

Hdf5Storage storage_within(hid_t dataset, const std::optional<Hdf5Box>& wanted, Index depth);

/// The library pads a file of external storage with zeros.
Hdf5Storage external_storage(hid_t dataset, hid_t creation, const Shape& shape) {
  const Hdf5Handle access(H5Dget_access_plist(dataset));
  const std::filesystem::path prefix = hdf5_name(
      [&](char* name, std::size_t size) { return H5Pget_efile_prefix(access, name, size); });
  hsize_t left = element_count(shape) * H5Tget_size(Hdf5Handle(H5Dget_type(dataset)));
  Hdf5Storage storage;
  for (int i = 0; i < H5Pget_external_count(creation) && left > 0; ++i) {
    std::array<char, PATH_MAX> name{};
    off_t offset = 0;
    hsize_t bytes = 0;
    H5Pget_external(creation, i, name.size() - 1, name.data(), &offset, &bytes);
    bytes = std::min(bytes, left);
    left -= bytes;
    const std::filesystem::path& file = storage.sources.emplace_back(prefix / name.data());
    std::error_code error;
    const std::uintmax_t size = std::filesystem::file_size(file, error);
    if (error) {
      return {
          fmt::format("its values lie in {}, which is missing; run from its folder, or set "
                      "HDF5_EXTFILE_PREFIX to that",
                      file.string())};
    }
    if (size < offset + bytes) {
      return {
          fmt::format("its values lie in {}, which is truncated to {} of {} bytes; copy it again",
                      file.string(), size, offset + bytes)};
    }
  }
  return storage;
}

/// In SWMR mode the library reads zeros beyond the end of a file.
bool ends_within_file(hid_t dataset, hid_t creation) {
  haddr_t start = H5Dget_offset(dataset);
  hsize_t bytes = H5Dget_storage_size(dataset), chunks = 0;
  if (const Hdf5Handle space(H5Dget_space(dataset));
      H5Pget_layout(creation) == H5D_CHUNKED && H5Dget_num_chunks(dataset, space, &chunks) >= 0)
    H5Dget_chunk_info(dataset, space, chunks - 1, nullptr, nullptr, &start, &bytes);
  std::error_code error;
  return start == HADDR_UNDEF ||
         start + bytes <= std::filesystem::file_size(hdf5_file_of(dataset), error);
}

bool is_written(hid_t dataset, hid_t creation, const Shape& shape, const Hdf5Box& box) {
  if (H5Pget_layout(creation) != H5D_CHUNKED) return H5Dget_storage_size(dataset) > 0;
  Hdf5Place chunk{};
  H5Pget_chunk(creation, chunk.size(), chunk.data());
  hsize_t in_all = 1, in_box = 1, written = 0;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    chunk[axis] = std::max<hsize_t>(chunk[axis], 1);
    in_all *= (shape[axis] - 1) / chunk[axis] + 1;
    in_box *= box.last[axis] / chunk[axis] - box.first[axis] / chunk[axis] + 1;
  }
  H5Dget_num_chunks(dataset, Hdf5Handle(H5Dget_space(dataset)), &written);
  if (written >= in_all || written < in_box) return written >= in_all;
  for (hsize_t number = 0; number < in_box; ++number) {
    Hdf5Place corner{};
    for (hsize_t axis = 0, rest = number; axis < shape.size(); ++axis) {
      const hsize_t first = box.first[axis] / chunk[axis],
                    count = box.last[axis] / chunk[axis] - first + 1;
      corner[axis] = (first + rest % count) * chunk[axis];
      rest /= count;
    }
    hsize_t bytes = 0;
    if (H5Dget_chunk_storage_size(dataset, corner.data(), &bytes) < 0 || bytes == 0) return false;
  }
  return true;
}

/// In the library's own order, so that the file that is checked is the one that is read.
std::optional<std::filesystem::path> find_source(std::filesystem::path name,
                                                 const std::filesystem::path& master) {
  if (name == ".") return master;
  std::error_code error;
  std::vector<std::filesystem::path> places;
  if (name.is_absolute()) places.push_back(std::exchange(name, name.filename()));
  const char* prefixes = std::getenv("HDF5_VDS_PREFIX");
  std::istringstream list(prefixes == nullptr ? "" : prefixes);
  for (std::string prefix; std::getline(list, prefix, ':');) {
    constexpr std::string_view origin = "${ORIGIN}";
    if (prefix.starts_with(origin)) prefix.replace(0, origin.size(), master.parent_path().string());
    places.push_back(prefix / name);
  }
  places.insert(places.end(), {master.parent_path() / name, name,
                               std::filesystem::canonical(master, error).parent_path() / name});
  const auto found = std::ranges::find_if(
      places, [&](const auto& place) { return std::filesystem::exists(place, error); });
  return found == places.end() ? std::nullopt : std::optional(*found);
}

/// A name of a source, with "%b" standing for the block's number.
std::string name_for_block(std::string_view pattern, hsize_t block) {
  std::string name;
  for (std::size_t at = 0; at < pattern.size(); ++at) {
    const bool is_escape = pattern[at] == '%' && at + 1 < pattern.size();
    if (is_escape) ++at;
    name += is_escape && pattern[at] == 'b' ? std::to_string(block) : std::string(1, pattern[at]);
  }
  return name;
}

/// How many blocks of a selection without end lie within the shape; nothing if it has an end.
std::optional<hsize_t> endless_blocks(hid_t space, const Shape& shape) {
  Hdf5Place start{}, stride{}, count{}, block{};
  if (H5Sget_select_type(space) != H5S_SEL_HYPERSLABS || H5Sis_regular_hyperslab(space) <= 0)
    return std::nullopt;
  H5Sget_regular_hyperslab(space, start.data(), stride.data(), count.data(), block.data());
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    if (count[axis] != H5S_UNLIMITED && block[axis] != H5S_UNLIMITED) continue;
    const hsize_t extent = shape[axis];
    return extent > start[axis]
               ? (extent - start[axis] - 1) / std::max<hsize_t>(stride[axis], 1) + 1
               : 0;
  }
  return std::nullopt;
}

/// Checks each source of a virtual dataset, and that together they fill it.
class VirtualCheck {
 public:
  VirtualCheck(hid_t dataset, hid_t creation, Shape shape, Index depth)
      : master_(hdf5_file_of(dataset)),
        is_swmr_(is_in_swmr_mode(dataset)),
        creation_(creation),
        shape_(std::move(shape)),
        depth_(depth),
        has_source_(shape_[0]) {}

  Hdf5Storage run() {
    if (depth_ > limits::axes) return {"its virtual sources refer to one another without end"};
    std::size_t mappings = 0;
    H5Pget_virtual_count(creation_, &mappings);
    for (std::size_t i = 0; i < mappings && result_.problem.empty(); ++i) check_mapping(i);
    if (result_.problem.empty() && !is_endless_) check_coverage();
    plan_batches();
    result_.sources.insert(result_.sources.end(), inner_sources_.begin(), inner_sources_.end());
    return result_;
  }

 private:
  void check_mapping(std::size_t i) {
    const std::string file = hdf5_name([&](char* name, std::size_t size) {
      return H5Pget_virtual_filename(creation_, i, name, size);
    });
    const std::string object = hdf5_name([&](char* name, std::size_t size) {
      return H5Pget_virtual_dsetname(creation_, i, name, size);
    });
    const Hdf5Handle target(H5Pget_virtual_vspace(creation_, i));
    if (const std::optional<hsize_t> blocks = endless_blocks(target, shape_)) {
      is_endless_ = true;
      const bool is_numbered = (file + object).find("%b") != std::string::npos;
      for (hsize_t block = 0; block < (is_numbered ? *blocks : 1) && result_.problem.empty();
           ++block)
        check_source(name_for_block(file, block), name_for_block(object, block), H5I_INVALID_HID,
                     0);
      return;
    }
    const Index values = H5Sget_select_npoints(target);
    if (values <= 0) return;
    check_source(name_for_block(file, 0), name_for_block(object, 0),
                 Hdf5Handle(H5Pget_virtual_srcspace(creation_, i)), values);
    mapped_values_ += values;
    Hdf5Box box;
    H5Sget_select_bounds(target, box.first.data(), box.last.data());
    for (std::size_t axis = 0; axis < shape_.size(); ++axis)
      spans_[axis] += box.last[axis] - box.first[axis] + 1;
    const hsize_t last = std::min<hsize_t>(box.last[0], shape_[0] - 1);
    for (box.last[0] = box.first[0]; box.first[0] <= last; box.last[0] = ++box.first[0]) {
      if (H5Sselect_intersect_block(target, box.first.data(), box.last.data()) > 0)
        has_source_[box.first[0]] = true;
    }
  }

  void check_source(const std::string& name, const std::string& object, hid_t selection,
                    Index values) {
    const auto refuse = [&](std::string_view cause) {
      result_.problem = fmt::format("its values lie in {}, {}", name == "." ? object : name, cause);
    };
    const std::optional<std::filesystem::path> path = find_source(name, master_);
    if (!path) return refuse("which is missing");
    result_.sources.push_back(*path);
    const Hdf5Handle file = open_hdf5_file(*path);
    if (!file.valid())
      return refuse(fmt::format("which does not open ({}); copy it again", hdf5_open_problem()));
    if (is_in_swmr_mode(file) && !is_swmr_) return refuse(swmr_problem);
    const Hdf5Handle source(H5Dopen2(file, object.c_str(), H5P_DEFAULT));
    if (!source.valid())
      return refuse(fmt::format("where {} does not open ({})", object, hdf5_open_problem()));
    const Shape shape = hdf5_shape(Hdf5Handle(H5Dget_space(source)));
    std::optional<Hdf5Box> box;
    bool is_short = element_count(shape) < values;
    if (values > 0 && H5Sget_select_type(selection) == H5S_SEL_HYPERSLABS) {
      box.emplace();
      H5Sget_select_bounds(selection, box->first.data(), box->last.data());
      for (std::size_t axis = 0; axis < shape.size(); ++axis)
        is_short |= std::cmp_greater_equal(box->last[axis], shape[axis]);
    }
    if (is_short)
      return refuse(
          fmt::format("where {} is only {}; was the scan cut short?", object, to_string(shape)));
    const Hdf5Storage inner = storage_within(source, box, depth_ + 1);
    if (!inner.problem.empty()) refuse(fmt::format("at {}: {}", object, inner.problem));
    inner_sources_.insert(inner_sources_.end(), inner.sources.begin(), inner.sources.end());
    if (!inner.doubt.empty()) result_.doubt = inner.doubt;
  }

  void check_coverage() {
    if (const auto gap = std::ranges::find(has_source_, false); gap != has_source_.end()) {
      result_.problem = fmt::format(
          "no source gives {} of its {} frames, from number {} on; was the scan cut short?",
          std::ranges::count(has_source_, false), shape_[0], gap - has_source_.begin());
    } else if (mapped_values_ < element_count(shape_)) {
      // Detectors of several modules have such gaps.
      result_.has_gaps = true;
      result_.doubt = fmt::format("no source gives {} of its {} values, which are left out",
                                  element_count(shape_) - mapped_values_, element_count(shape_));
    }
  }

  /// Along the axis of which a source spans the least.
  void plan_batches() {
    rlimit files{};
    ::getrlimit(RLIMIT_NOFILE, &files);
    const Index at_once =
        std::clamp<Index>(static_cast<Index>(std::min<rlim_t>(files.rlim_cur, 4096)) / 8, 1, 256);
    const Index sources = std::ssize(result_.sources);
    if (sources <= at_once) return;
    const auto share = [&](Index axis) {
      return static_cast<double>(spans_[axis]) / static_cast<double>(shape_[axis]);
    };
    for (Index axis = 1; axis < std::ssize(shape_); ++axis) {
      if (share(axis) < share(result_.batch_axis)) result_.batch_axis = axis;
    }
    result_.batch = std::max<Index>(shape_[result_.batch_axis] * at_once / sources, 1);
  }

  std::filesystem::path master_;
  bool is_swmr_;
  hid_t creation_;
  Shape shape_;
  Index depth_;
  std::vector<bool> has_source_;  // For each frame.
  Hdf5Place spans_{};             // Along each axis, summed over the sources.
  Index mapped_values_ = 0;
  bool is_endless_ = false;
  std::vector<std::filesystem::path> inner_sources_;
  Hdf5Storage result_;
};

Hdf5Storage storage_within(hid_t dataset, const std::optional<Hdf5Box>& wanted, Index depth) {
  const Shape shape = hdf5_shape(Hdf5Handle(H5Dget_space(dataset)));
  if (std::string problem = shape_problem(shape); !problem.empty()) return {std::move(problem)};
  const Hdf5Handle creation(H5Dget_create_plist(dataset));
  if (H5Pget_layout(creation) == H5D_VIRTUAL)
    return VirtualCheck(dataset, creation, shape, depth).run();
  if (H5Pget_external_count(creation) > 0) return external_storage(dataset, creation, shape);
  if (is_written(dataset, creation, shape, wanted.value_or(box_of(shape))) &&
      (!is_in_swmr_mode(dataset) || ends_within_file(dataset, creation)))
    return {hdf5_filter_problem(creation)};
  return {fmt::format("it claims the shape {}, but not all of its values were written",
                      to_string(shape))};
}

}  // namespace

Hdf5Storage check_hdf5_storage(hid_t dataset) { return storage_within(dataset, std::nullopt, 0); }

}  // namespace ctrecon
