#include "ctrecon/io/scan/stored_facts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/length_unit.hpp"
#include "ctrecon/io/scan/angle_units.hpp"
#include "ctrecon/io/scan/scan_record.hpp"
#include "ctrecon/io/text/mdoc.hpp"
#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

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

Index depth_of(const StoredArray& array) { return std::ranges::count(array.name, '/'); }

/// The readable array called `leaf`, of `count` values, that lies closest to `frames`. A leaf may
/// begin with its group.
const StoredArray* nearest(const ArrayFile& file, const StoredArray& frames, std::string_view leaf,
                           Index count = 1) {
  const auto ends_in_leaf = [&, ending = "/" + std::string(leaf)](std::string_view name) {
    return name == leaf || name.ends_with(ending);
  };
  const StoredArray* best = nullptr;
  for (const StoredArray& array : file.arrays) {
    if (!array.problem.empty() || element_count(array.shape) != count ||
        std::ranges::none_of(all_names(array), ends_in_leaf)) {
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

/// A camera behind optics has larger pixels than the sample's image.
std::optional<ScanGeometry> beamline_geometry(const ArrayFile& file, const StoredArray& frames) {
  using Names = std::pair<const char*, const char*>;
  const StoredArray* camera = nearest(file, frames, "x_pixel_size");
  for (const auto& [across, along] : {Names{"sample/x_pixel_size", "sample/y_pixel_size"},
                                      Names{"x_magnified_pixel_size", "y_magnified_pixel_size"},
                                      Names{"actual_pixel_size_x", "actual_pixel_size_y"},
                                      Names{"objective/resolution", "objective/resolution"},
                                      Names{"x_pixel_size", "y_pixel_size"}}) {
    const StoredArray *width = nearest(file, frames, across),
                      *height = nearest(file, frames, along);
    if (!positive_value(width)) continue;
    // Not that of another entry, nor a number of unknown meaning.
    if (width != camera &&
        ((camera != nullptr &&
          closeness(*width, frames) < std::min<Index>(closeness(*camera, frames), 2)) ||
         standard_length_unit(width->unit).empty()))
      continue;
    ScanGeometry geometry;
    geometry.detector_spacing = positive_value(width);
    geometry.length_unit = standard_length_unit(width->unit);
    if (const std::optional<double> step = positive_value(height))
      geometry.row_spacing = *step * length_factor(height->unit, width->unit);
    return geometry;
  }
  return std::nullopt;
}

/// HyperSpy describes each axis of `data` in a group beside it.
struct HyperSpyAxis {
  HyperSpyAxis(const ArrayFile& file, const StoredArray& frames, Index axis) {
    const std::string group =
        fmt::format("{}/axis-{}", frames.name.substr(0, frames.name.rfind('/')), axis);
    name = attribute_of(file, group, "name");
    unit = attribute_of(file, group, "units");
    offset = parse_setting(attribute_of(file, group, "offset"));
    scale = parse_setting(attribute_of(file, group, "scale"));
    values = file.texts.contains(group + "@name") ? find_array(file, group + "/axis") : nullptr;
  }

  std::string name, unit;
  std::optional<double> offset, scale;
  const StoredArray* values = nullptr;  ///< Of an axis with uneven steps.
};

std::optional<AngleList> hyperspy_angles(const ArrayFile& file, const StoredArray& frames) {
  for (Index index = 0; index < std::ssize(frames.shape); ++index) {
    const HyperSpyAxis axis(file, frames, index);
    const std::optional<AngleUnit> unit = angle_unit_named_in(axis.unit);
    // An axis that nobody has calibrated counts from 0 in steps of 1.
    const bool is_counted = axis.offset == 0 && axis.scale == 1;
    if (!unit && (!names_angles(axis.name) || is_counted)) continue;
    AngleList angles = axis.values != nullptr ? angles_in_array(file, *axis.values) : AngleList();
    for (Index view = 0;
         axis.offset && axis.scale && view < frames.shape[index] && axis.values == nullptr; ++view)
      angles.values.push_back(*axis.offset + *axis.scale * static_cast<double>(view));
    if (!take_unit(axis.unit, angles) && !axis.unit.empty() && axis.unit != "<undefined>") continue;
    angles.source = fmt::format("the axis '{}'", axis.name);
    if (!angles.values.empty()) return angles;
  }
  return std::nullopt;
}

std::optional<ScanGeometry> hyperspy_geometry(const ArrayFile& file, const StoredArray& frames,
                                              const FrameAxes& axes) {
  const HyperSpyAxis across(file, frames, axes.bin), along(file, frames, axes.slice);
  ScanGeometry geometry;
  geometry.length_unit = standard_length_unit(across.unit);
  if (!across.scale || geometry.length_unit.empty()) return std::nullopt;
  geometry.detector_spacing = std::abs(*across.scale);
  if (along.scale && !standard_length_unit(along.unit).empty())
    geometry.row_spacing = std::abs(*along.scale) * length_factor(along.unit, across.unit);
  return geometry;
}

ScanGeometry image_geometry(const ArrayFile& file, const StoredArray& frames,
                            const FrameAxes& axes) {
  // Writers put 1 where they know no better.
  const auto is_set = [](double step) { return std::isnormal(step) && step != 1; };
  ScanGeometry geometry;
  if (axes.bin + 1 != std::ssize(frames.shape) || !file.spacing || !is_set(file.spacing->pixel))
    return geometry;
  geometry.detector_spacing = std::abs(file.spacing->pixel);
  geometry.length_unit = file.spacing->unit;
  if (axes.slice + 1 == axes.bin && is_set(file.row_step.value_or(1)))
    geometry.row_spacing = std::abs(file.row_step.value_or(1));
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
  if (file.stated.geometry) return &file.arrays.front();
  if (const StoredArray* data = find_array(file, "/exchange/data")) return data;
  std::vector<const StoredArray*> keyed;
  for (const StoredArray& array : file.arrays) {
    if (has_leaf(array, [](std::string_view leaf) { return leaf == "data"; }) &&
        (stored_frame_keys(file, array) != nullptr || HyperSpyAxis(file, array, 1).scale)) {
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

const StoredArray* any_frame_keys(const ArrayFile& file, const StoredArray& frames) {
  const auto is_key = [](std::string_view leaf) {
    return leaf == "image_key" || leaf == "image_key_control";
  };
  const auto keys = std::ranges::find_if(file.arrays, [&](const StoredArray& array) {
    return has_leaf(array, is_key) &&
           closeness(array, frames) >= std::min<Index>(depth_of(frames), 2);
  });
  const bool is_data = has_leaf(frames, [](std::string_view leaf) { return leaf == "data"; });
  return keys != file.arrays.end() && is_data && frames.shape.size() == 3 ? &*keys : nullptr;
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

std::optional<AngleList> stated_angles(const ArrayFile& file, const StoredArray& frames) {
  std::optional<AngleList> own = hyperspy_angles(file, frames);
  if (!file.stated.degrees.empty())
    own = {.values = file.stated.degrees,
           .unit = AngleUnit::degrees,
           .source = file.stated.angle_source};
  if (file.stated.geometry) return own;
  // IMOD's refined angles come first, then the microscope's.
  if (std::optional<AngleList> beside = angles_beside(file.path, {".tlt", ".rawtlt"}))
    return beside;
  return own ? own : angles_beside(file.path, {".mdoc"});
}

std::optional<double> stored_level(const ArrayFile& file, const StoredArray& frames,
                                   std::string_view name) {
  const StoredArray* array = nearest(file, frames, name);
  return array != nullptr && read_whole<double>(*array)[0] == 0 ? 0 : positive_value(array);
}

std::vector<double> stored_centers(const ArrayFile& file, const StoredArray& frames, Index bins,
                                   bool is_flipped) {
  const StoredArray* array = nearest(file, frames, "detector/x_rotation_axis_pixel_position");
  if (array == nullptr) array = nearest(file, frames, "x_rotation_axis_pixel_position");
  if (array == nullptr || closeness(*array, frames) < std::min<Index>(depth_of(frames), 2))
    return {};
  const double position = read_whole<double>(*array)[0], last = static_cast<double>(bins - 1);
  if (!std::isnormal(position)) return {};
  // NeXus counts from the first column, and the ESRF from the middle.
  std::vector<double> centers{position, last / 2 + position, last / 2 - position, last - position};
  if (position < last / 4) std::ranges::rotate(centers, centers.begin() + 1);
  for (double& center : centers) center = is_flipped ? last - center : center;
  std::erase_if(centers, [&](double center) { return center < 0 || center > last; });
  return centers;
}

std::optional<std::filesystem::path> mdoc_beside(const std::filesystem::path& scan) {
  for (const std::filesystem::path& file : {std::filesystem::path(scan).replace_extension(".mdoc"),
                                            std::filesystem::path(scan) += ".mdoc"}) {
    if (std::error_code error; !scan.empty() && std::filesystem::is_regular_file(file, error))
      return file;
  }
  return std::nullopt;
}

std::optional<double> pixel_in_mdoc(const std::filesystem::path& mdoc, Index bins) {
  try {
    const TiltSeries series = parse_text_file(mdoc, parse_mdoc);
    // The stack may have been binned since.
    const auto width = static_cast<double>(bins);
    const double binning = std::max(std::floor(series.columns.value_or(width) / width), 1.0);
    return series.pixel > 0 && series.pixel != 1 ? std::optional(*series.pixel * binning)
                                                 : std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;  // If the angles come from it, its fault has been named.
  }
}

ScanGeometry stored_geometry(const ArrayFile& file, const StoredArray& frames,
                             const FrameAxes& axes) {
  std::optional<ScanGeometry> found = file.stated.geometry;
  if (!found) found = helsinki_geometry(file, frames);
  if (!found) found = beamline_geometry(file, frames);
  if (!found) found = hyperspy_geometry(file, frames, axes);
  ScanGeometry geometry = found ? std::move(*found) : image_geometry(file, frames, axes);
  const double oblongness =
      geometry.row_spacing.value_or(0) / geometry.detector_spacing.value_or(1);
  if (std::abs(oblongness - 1) < 1e-5 || axes.slice == FrameAxes::absent)
    geometry.row_spacing.reset();
  return geometry;
}

}  // namespace ctrecon
