#include "ctrecon/io/scan/assembly.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/raw.hpp"
#include "ctrecon/io/formats/registry.hpp"
#include "ctrecon/io/scan/data_kind.hpp"
#include "ctrecon/io/scan/scan_record.hpp"
#include "ctrecon/io/scan/stored_facts.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

/// NXtomo's image_key. Frames with any other key are not used.
enum class FrameKey { projection = 0, flat = 1, dark = 2 };

/// Flats and darks are found in the same ways.
struct Calibration {
  const char* flag;
  const char* role;
  FrameKey key;
  bool (*is_named)(std::string_view);
};
constexpr Calibration flat_fields{"--flat", "flats", FrameKey::flat, names_flats};
constexpr Calibration dark_fields{"--dark", "darks", FrameKey::dark, names_darks};

class Assembler {
 public:
  Assembler(const ArrayFile& file, const ScanOptions& options)
      : file_(file), options_(options), record_(stored_record(file)) {
    scan_.summary.format = file.format;
    for (const StoredArray& array : file.arrays) {
      scan_.summary.arrays.push_back({array.name, array.shape, array.type, "", array.problem});
    }
    scan_.files = file.files;
    if (record_) scan_.files.push_back(sidecar_path(file.path));
    header_.warnings = file.warnings;
    if (!options.angles.empty()) angles_ = given_angles(options.angles, file);
  }

  AssembledScan run() {
    if (!choose_projections()) return std::move(scan_);
    check_record();
    read_frame_keys();
    if (!angles_) find_angles();
    arrange_axes();
    resolve_geometry();
    resolve_angles();
    header_.kind = options_.kind ? options_.kind : record_ ? record_->kind : std::nullopt;
    scan_.flats = calibration_frames(flat_fields, options_.flat, scan_.summary.flat_frames);
    scan_.darks = calibration_frames(dark_fields, options_.dark, scan_.summary.dark_frames);
    if (!header_.kind) {
      const bool calibrated = !scan_.flats.empty() || !scan_.darks.empty();
      header_.kind =
          calibrated ? DataKind::counts : evident_kind(scan_.projections, header_.warnings);
    }
    scan_.summary.header = std::move(header_);
    return std::move(scan_);
  }

 private:
  void need(const char* flag, std::string reason) {
    scan_.summary.missing.push_back({flag, std::move(reason)});
  }

  void mark(const StoredArray& array, const char* role) {
    scan_.summary.arrays[&array - file_.arrays.data()].role = role;
  }

  std::string scan_name() const { return file_.path.empty() ? "the scan" : file_.path.string(); }

  bool has_fitting_angles(const StoredArray& array) const {
    const auto fits = [&](Index count) { return std::ranges::count(array.shape, count) > 0; };
    if (angles_) return fits(std::ssize(angles_->values));
    const std::vector<const StoredArray*> stored = stored_angle_arrays(file_, array);
    return !stored.empty() && fits(element_count(stored.front()->shape));
  }

  bool choose_projections() {
    const StoredArray* standard = standard_projections(file_);
    frames_ = options_.dataset.empty() ? standard : find_array(file_, options_.dataset);
    if (frames_ == nullptr && !options_.dataset.empty()) {
      throw InputError(fmt::format("--dataset {} names no single array of {}, which holds {}",
                                   options_.dataset, scan_name(), list_arrays(file_)));
    }
    if (frames_ == nullptr) {
      std::vector<const StoredArray*> candidates = main_arrays(file_);
      const auto misfits = [&](const StoredArray* array) { return !has_fitting_angles(*array); };
      if (!std::ranges::all_of(candidates, misfits)) std::erase_if(candidates, misfits);
      if (candidates.size() > 1) {
        need("--dataset", fmt::format("several arrays in {} could be the sinogram: {}; choose one "
                                      "with --dataset NAME",
                                      scan_name(), list_arrays(candidates)));
        return false;
      }
      frames_ = candidates.front();
    }
    require_readable(file_, *frames_);
    mark(*frames_, "projections");
    holds_frames_ = file_.holds_frames || frames_ == standard;
    return true;
  }

  /// A sidecar can outlive the file that it was written for.
  void check_record() {
    if (!record_) return;
    const Shape recorded{record_->views, record_->slices, record_->bins};
    if (frames_->shape.size() > 1 &&
        element_count(frames_->shape) / record_->views / record_->slices == record_->bins &&
        std::ranges::count(frames_->shape, record_->bins) > 0) {
      return;
    }
    header_.warnings.push_back(
        fmt::format("the stored geometry is not used: it is for a scan of "
                    "{}, and the values are {}",
                    to_string(recorded), to_string(frames_->shape)));
    record_.reset();
  }

  void read_frame_keys() {
    const StoredArray* keys = stored_frame_keys(file_, *frames_);
    if (keys == nullptr) return;
    mark(*keys, "frame keys");
    keys_ = read_whole<double>(*keys);
    if (runs_with(FrameKey::projection).empty()) {
      throw InputError(
          fmt::format("{} marks no frame of {} as a projection", keys->name, scan_name()));
    }
  }

  std::vector<IndexRange> runs_with(FrameKey key) const {
    std::vector<IndexRange> runs;
    for (Index frame = 0; frame < keys_.size(); ++frame) {
      if (keys_[frame] != static_cast<double>(key)) continue;
      if (runs.empty() || runs.back().last != frame) runs.push_back({frame, frame});
      ++runs.back().last;
    }
    return runs;
  }

  std::optional<Convention> convention() const {
    return options_.convention || !record_ ? options_.convention : record_->geometry.convention;
  }

  bool is_radon_output() const {
    return convention().value_or(Convention::astra) != Convention::astra;
  }

  void find_angles() {
    if (record_) return;
    const std::vector<const StoredArray*> stored = stored_angle_arrays(file_, *frames_);
    if (stored.size() == 1) {
      mark(*stored.front(), "angles");
      angles_ = angles_in_array(file_, *stored.front());
    } else if (stored.size() > 1) {
      need("--angles", fmt::format("several arrays in {} could be the angles: {}; choose one with "
                                   "--angles NAME",
                                   scan_name(), list_arrays(stored)));
    } else if (angles_ = angles_beside(file_.path); angles_) {
      return;
    } else if (is_radon_output() && frames_->shape.size() > 1 && frames_->shape[1] == 180) {
      angles_ = given_angles("0:179:180", file_);
      angles_->unit = AngleUnit::degrees;
      angles_->warnings = {
          "assumed radon's default angles, 0 to 179 degrees; --angles sets others"};
    } else {
      need("--angles", fmt::format("{} ({}) has no angles; give --angles START:STOP:COUNT or "
                                   "--angles FILE",
                                   scan_name(), to_string(frames_->shape)));
    }
  }

  void arrange_axes() {
    FrameStack& projections = scan_.projections;
    if (keys_.empty()) {
      LayoutHints hints{std::nullopt, options_.layout, std::nullopt};
      if (record_ || angles_) hints.views = angles_ ? std::ssize(angles_->values) : record_->views;
      if (is_radon_output()) hints.expected = Layout::bins_first;
      if (record_ || holds_frames_) hints.expected = Layout::views_first;
      std::optional<FrameAxes> axes = choose_axes(frames_->shape, hints, header_.warnings);
      hints.views.reset();
      if (!axes) axes = choose_axes(frames_->shape, hints, header_.warnings);
      projections = all_frames(*frames_, *axes);
    } else {
      projections = {*frames_, {0, 1, 2}, runs_with(FrameKey::projection)};
    }
    header_.views = projections.frames();
    header_.slices = projections.slices();
    header_.bins = projections.bins();
    scan_.summary.axis_order = to_string(projections.axes);
  }

  void resolve_angles() {
    if (!angles_ && !record_) return;
    if (angles_ && std::ssize(angles_->values) == keys_.size()) {
      std::vector<double> kept;
      for (const IndexRange& run : scan_.projections.runs) {
        kept.insert(kept.end(), angles_->values.begin() + run.first,
                    angles_->values.begin() + run.last);
      }
      angles_->values = std::move(kept);
    }
    const std::string source = angles_ ? angles_->source : "the stored geometry";
    const Index count = angles_ ? std::ssize(angles_->values) : record_->views;
    if (count != header_.views) {
      header_.geometry.angles.clear();
      need(
          "--angles",
          fmt::format("{} gives {} angles, but {} has {} views (its shape is {}); check --angles{}",
                      source, count, scan_name(), header_.views, to_string(frames_->shape),
                      options_.layout ? " and --layout" : ""));
      return;
    }
    scan_.summary.angle_source = source;
    if (!angles_) return;
    if (angles_->file) scan_.files.push_back(*angles_->file);
    header_.warnings.insert(header_.warnings.end(), angles_->warnings.begin(),
                            angles_->warnings.end());
    header_.geometry.angles = to_radians(*angles_, options_.angle_unit, header_.warnings);
  }

  void resolve_geometry() {
    ScanGeometry& geometry = header_.geometry;
    const bool bins_along_rows = scan_.projections.axes.bin + 1 == std::ssize(frames_->shape);
    geometry = record_ ? record_->geometry : stored_geometry(file_, *frames_, bins_along_rows);
    // With its only length replaced, the file's unit says nothing more.
    if (options_.detector_spacing && !geometry.source_origin && !geometry.pixel_size) {
      geometry.length_unit.clear();
    }
    const auto override_with = [](auto& stored, const auto& given) {
      if (given) stored = *given;
    };
    if (options_.source_origin || options_.source_detector) geometry.beam = Beam::fan;
    override_with(geometry.beam, options_.beam);
    override_with(geometry.convention, options_.convention);
    override_with(geometry.center, options_.center);
    override_with(geometry.size, options_.size);
    override_with(geometry.pixel_size, options_.pixel_size);
    override_with(geometry.detector_spacing, options_.detector_spacing);
    override_with(geometry.source_origin, options_.source_origin);
    override_with(geometry.source_detector, options_.source_detector);
    if (geometry.beam != Beam::fan) return;
    if (!geometry.source_origin) {
      need("--source-origin", "a fan beam needs --source-origin, from the source to the axis");
    }
    if (!geometry.source_detector) {
      need("--source-detector",
           "a fan beam needs --source-detector, from the source to the detector");
    }
  }

  std::vector<FrameStack> calibration_frames(const Calibration& wanted, const std::string& given,
                                             Index& count) {
    std::vector<FrameStack> stacks;
    if (!given.empty()) {
      stacks = given_calibration(wanted, given);
    } else if (header_.kind.value_or(DataKind::counts) == DataKind::counts) {
      stacks = stored_calibration(wanted);
    }
    for (const FrameStack& stack : stacks) count += stack.frames();
    return stacks;
  }

  std::string mismatch(const Calibration& wanted, const std::string& name,
                       const Shape& shape) const {
    return fmt::format("the {} in {} ({}) do not match the detector, {} x {}; check {}",
                       wanted.role, name, to_string(shape), header_.slices, header_.bins,
                       wanted.flag);
  }

  std::vector<FrameStack> stored_calibration(const Calibration& wanted) {
    std::vector<FrameStack> stacks;
    if (const auto runs = runs_with(wanted.key); !runs.empty()) {
      return {{*frames_, scan_.projections.axes, runs}};
    }
    for (const StoredArray& array : file_.arrays) {
      if (&array == frames_ || !wanted.is_named(array.name) || names_angles(leaf_of(array.name)) ||
          wanted.is_named(frames_->name)) {
        continue;
      }
      if (const auto axes = match_detector(array.shape, scan_.projections)) {
        require_readable(file_, array);
        mark(array, wanted.role);
        stacks.push_back(all_frames(array, *axes));
      } else if (!is_vector(array.shape) || file_.path.empty()) {
        need(wanted.flag, mismatch(wanted, array.name, array.shape));
      }
    }
    return stacks;
  }

  std::vector<FrameStack> given_calibration(const Calibration& wanted, const std::string& given) {
    ArrayFile source;
    std::error_code error;
    if (const StoredArray* own = find_array(file_, given);
        own && !std::filesystem::exists(given, error)) {
      mark(*own, wanted.role);
      source = {.path = file_.path, .arrays = {*own}};
    } else {
      // Raw flats are laid out like the scan, but their number is their own.
      RawLayout raw = options_.raw;
      raw.shape = {0, header_.slices, header_.bins};
      const bool is_raw = is_given(options_.raw) &&
                          (format_by_extension(given) == nullptr || given.ends_with(".dat"));
      source = open_array_file(given, is_raw ? raw : RawLayout());
      scan_.files.insert(scan_.files.end(), source.files.begin(), source.files.end());
    }
    std::vector<const StoredArray*> arrays;
    for (const StoredArray& array : source.arrays) {
      if (wanted.is_named(array.name) && !names_angles(leaf_of(array.name)))
        arrays.push_back(&array);
    }
    if (arrays.empty()) arrays = main_arrays(source);
    if (arrays.size() > 1 && !wanted.is_named(arrays.front()->name)) {
      throw InputError(
          fmt::format("{} {} holds several arrays: {}; give a pattern or a file with one",
                      wanted.flag, given, list_arrays(arrays)));
    }
    std::vector<FrameStack> stacks;
    for (const StoredArray* array : arrays) {
      require_readable(source, *array);
      const auto axes = match_detector(array->shape, scan_.projections);
      if (!axes) throw InputError(mismatch(wanted, given, array->shape));
      stacks.push_back(all_frames(*array, *axes));
    }
    return stacks;
  }

  const ArrayFile& file_;
  const ScanOptions& options_;
  std::optional<ScanHeader> record_;
  std::optional<AngleList> angles_;
  const StoredArray* frames_ = nullptr;
  bool holds_frames_ = false;
  Array<double> keys_;
  ScanHeader header_;
  AssembledScan scan_;
};

}  // namespace

AssembledScan assemble(const ArrayFile& file, const ScanOptions& options) {
  return Assembler(file, options).run();
}

}  // namespace ctrecon
