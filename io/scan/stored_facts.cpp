#include "ctrecon/io/scan/stored_facts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/length_unit.hpp"
#include "ctrecon/io/scan/scan_record.hpp"
#include "ctrecon/io/text_file.hpp"

namespace ctrecon {
namespace {

std::vector<std::string_view> all_names(const StoredArray& array) {
  std::vector<std::string_view> names(array.aliases.begin(), array.aliases.end());
  names.emplace_back(array.name);
  return names;
}

template <class Test>
bool has_leaf(const StoredArray& array, const Test& test) {
  return std::ranges::any_of(all_names(array), test, leaf_of);
}

/// How many groups deep the closest links to two arrays run together.
Index closeness(const StoredArray& one, const StoredArray& other) {
  Index deepest = 0;
  for (const std::string_view left : all_names(one)) {
    for (const std::string_view right : all_names(other)) {
      const auto fork = std::ranges::mismatch(left, right).in1;
      deepest = std::max(deepest, std::count(left.begin(), fork, '/'));
    }
  }
  return deepest;
}

/// The readable array called `leaf`, of `count` values, that lies closest to `frames`.
const StoredArray* nearest(const ArrayFile& file, const StoredArray& frames, std::string_view leaf,
                           Index count = 1) {
  const StoredArray* best = nullptr;
  for (const StoredArray& array : file.arrays) {
    if (!array.problem.empty() || element_count(array.shape) != count ||
        !has_leaf(array, [&](std::string_view name) { return name == leaf; })) {
      continue;
    }
    if (best == nullptr || closeness(array, frames) > closeness(*best, frames)) best = &array;
  }
  return best;
}

std::optional<double> positive_value(const StoredArray* array) {
  const double value = array == nullptr ? 0 : read_whole<double>(*array)[0];
  return value > 0 && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

/// These files say "Cone", but a sinogram of theirs is the middle row, which is a fan.
std::optional<ScanGeometry> helsinki_geometry(const ArrayFile& file, const StoredArray& frames) {
  const auto length = [&](const char* leaf) { return positive_value(nearest(file, frames, leaf)); };
  ScanGeometry geometry;
  geometry.source_origin = length("distanceSourceOrigin");
  geometry.source_detector = length("distanceSourceDetector");
  if (!geometry.source_origin || !geometry.source_detector) return std::nullopt;
  geometry.beam = Beam::fan;
  geometry.detector_spacing = length("pixelSizePost");  // After binning
  if (!geometry.detector_spacing) geometry.detector_spacing = length("pixelSize");
  for (const auto& [name, text] : file.texts) {
    if (leaf_of(name) == "distanceUnit") geometry.length_unit = standard_length_unit(text);
  }
  return geometry;
}

}  // namespace

std::optional<ScanHeader> stored_record(const ArrayFile& file) {
  if (const auto text = file.texts.find(scan_record_name); text != file.texts.end()) {
    return decode_scan_record(text->second, file.path);
  }
  const std::filesystem::path sidecar = sidecar_path(file.path);
  if (std::error_code error; file.path.empty() || !std::filesystem::exists(sidecar, error)) {
    return std::nullopt;
  }
  std::string text;
  for (const std::string& line : read_text_lines(sidecar)) text += line + '\n';
  return decode_scan_record(text, sidecar);
}

const StoredArray* standard_projections(const ArrayFile& file) {
  if (const StoredArray* data = find_array(file, "/exchange/data")) return data;
  std::vector<const StoredArray*> keyed;
  for (const StoredArray& array : file.arrays) {
    if (has_leaf(array, [](std::string_view leaf) { return leaf == "data"; }) &&
        stored_frame_keys(file, array) != nullptr) {
      keyed.push_back(&array);
    }
  }
  return keyed.size() == 1 ? keyed.front() : nullptr;
}

const StoredArray* stored_frame_keys(const ArrayFile& file, const StoredArray& frames) {
  if (frames.shape.size() != 3) return nullptr;
  // The ESRF's image_key_control also marks the frames that were taken for alignment.
  const StoredArray* control = nearest(file, frames, "image_key_control", frames.shape[0]);
  return control != nullptr ? control : nearest(file, frames, "image_key", frames.shape[0]);
}

std::vector<IndexRange> runs_with_key(const Array<double>& keys, FrameKey key) {
  std::vector<IndexRange> runs;
  for (Index frame = 0; frame < keys.size(); ++frame) {
    if (keys[frame] != static_cast<double>(key)) continue;
    if (runs.empty() || runs.back().last != frame) runs.push_back({frame, frame});
    ++runs.back().last;
  }
  return runs;
}

std::vector<const StoredArray*> stored_angle_arrays(const ArrayFile& file,
                                                    const StoredArray& frames) {
  const auto is_angle_leaf = [](std::string_view leaf) {
    return names_angles(leaf) && !names_flats(leaf) && !names_darks(leaf);
  };
  const auto is_standard = [](std::string_view leaf) {
    return leaf == "rotation_angle" || leaf == "theta" || leaf == "angles";
  };
  std::vector<const StoredArray*> best;
  std::tuple<bool, bool, Index> best_rank;
  for (const StoredArray& array : file.arrays) {
    if (!array.problem.empty() || !is_vector(array.shape) || !has_leaf(array, is_angle_leaf))
      continue;
    const bool fits = std::ranges::count(frames.shape, element_count(array.shape)) > 0;
    const bool standard = has_leaf(array, is_standard);
    // A single number with such a name is a step or a limit. A standard name of the wrong length is
    // kept, so that the mismatch is reported.
    if (!standard && (!fits || element_count(array.shape) == 1)) continue;
    const std::tuple rank{fits, standard, closeness(array, frames)};
    if (best.empty() || rank > best_rank) {
      best = {&array};
      best_rank = rank;
    } else if (rank == best_rank) {
      best.push_back(&array);
    }
  }
  return best;
}

ScanGeometry stored_geometry(const ArrayFile& file, const StoredArray& frames,
                             bool bins_along_rows) {
  if (auto geometry = helsinki_geometry(file, frames)) return std::move(*geometry);
  ScanGeometry geometry;
  if (const StoredArray* pixel = nearest(file, frames, "x_pixel_size"); positive_value(pixel)) {
    geometry.detector_spacing = positive_value(pixel);
    geometry.length_unit = standard_length_unit(pixel->unit);
  } else if (bins_along_rows && file.spacing && std::isnormal(file.spacing->pixel) &&
             file.spacing->pixel != 1) {  // Writers put 1 where they know no better.
    geometry.detector_spacing = std::abs(file.spacing->pixel);
    geometry.length_unit = file.spacing->unit;
  }
  return geometry;
}

}  // namespace ctrecon
