#include "ctrecon/io/scan/assembly.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/scan/angle_units.hpp"
#include "ctrecon/io/scan/calibration.hpp"
#include "ctrecon/io/scan/data_kind.hpp"
#include "ctrecon/io/scan/given_geometry.hpp"
#include "ctrecon/io/scan/reversed_rows.hpp"
#include "ctrecon/io/scan/scan_record.hpp"
#include "ctrecon/io/scan/shifted_frames.hpp"
#include "ctrecon/io/scan/stored_facts.hpp"
#include "ctrecon/io/scan/stored_layout.hpp"
#include "ctrecon/io/scan/view_vectors.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

class Assembler {
 public:
  Assembler(const ArrayFile& file, const ScanOptions& options)
      : file_(file),
        options_(options),
        record_(file.stated.geometry ? std::nullopt : stored_record(file)) {
    scan_.summary.format = file.format;
    for (const StoredArray& array : file.arrays) {
      scan_.summary.arrays.push_back({array.name, array.shape, array.type, "", array.problem});
    }
    scan_.files = file.files;
    if (record_) scan_.files.push_back(sidecar_path(file.path));
    header_.warnings = file.warnings;
    if (!file.stated.lack.empty()) need("input", file.stated.lack);
    if (!options.angles.empty()) angles_ = given_angles(options.angles, file);
    if (options.vectors.empty()) return;
    // Read once, since it may be a pipe.
    const std::vector<ViewVectors> vectors = read_view_vectors(options.vectors);
    vector_count_ = std::ssize(vectors);
    if (std::error_code error; std::filesystem::exists(options.vectors, error))
      scan_.files.emplace_back(options.vectors);
    options_.vectors = to_text(vectors);
  }

  AssembledScan run() {
    if (!choose_projections()) return std::move(scan_);
    check_record();
    read_frame_keys();
    if (!angles_) find_angles();
    arrange_axes();
    resolve_geometry();
    resolve_angles();
    resolve_values();
    const Flips flips = stored_flips(file_, *frames_, header_.warnings);
    undo_flips(flips, scan_);
    list_rivals(flips);
    scan_.summary.header = std::move(header_);
    if (file_.stated.shifts) shift_frames(scan_, *file_.stated.shifts);
    // Vectors that the user gives are for the frames as they are stored, and set the hand
    // themselves.
    if (file_.stated.is_mirrored && !vector_count_) reverse_rows(scan_);
    return std::move(scan_);
  }

 private:
  void need(const char* flag, std::string reason) {
    scan_.summary.missing.push_back({flag, std::move(reason)});
  }

  void mark(const StoredArray& array, const char* role) {
    set_role(scan_.summary, file_, array, role);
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
      constexpr std::size_t few = 100;  // Each test searches the whole file.
      if (candidates.size() <= few && !std::ranges::all_of(candidates, misfits))
        std::erase_if(candidates, misfits);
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
    if (!frames_->doubt.empty())
      header_.warnings.push_back(fmt::format(
          "{}: {}", frames_->name.empty() ? scan_name() : frames_->name, frames_->doubt));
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
    if (const Index views = std::ssize(file_.stated.degrees);
        file_.stated.geometry && views < frames_->shape[0]) {
      keys_ = Array<double>({frames_->shape[0]}, static_cast<double>(FrameKey::unused));
      std::fill_n(keys_.begin(), views, static_cast<double>(FrameKey::projection));
    }
    const StoredArray* keys = stored_frame_keys(file_, *frames_);
    if (const StoredArray* misfit = keys == nullptr ? any_frame_keys(file_, *frames_) : nullptr) {
      require_readable(file_, *misfit);
      throw InputError(fmt::format(
          "{} has {} keys, but {} has {} frames, so the projections cannot be told from the flats "
          "and darks; was the scan cut short?",
          misfit->name, element_count(misfit->shape), scan_name(), frames_->shape[0]));
    }
    if (keys == nullptr) return;
    mark(*keys, "frame keys");
    keys_ = read_whole<double>(*keys);
    if (runs_with_key(keys_, FrameKey::projection).empty()) {
      throw InputError(
          fmt::format("{} marks no frame of {} as a projection", keys->name, scan_name()));
    }
  }

  std::optional<Convention> convention() const {
    return options_.convention || !record_ ? options_.convention : record_->geometry.convention;
  }

  bool is_radon_output() const {
    return convention().value_or(Convention::astra) != Convention::astra;
  }

  void find_angles() {
    if (record_ || vector_count_) return;
    const std::vector<const StoredArray*> stored = stored_angle_arrays(file_, *frames_);
    if (stored.size() == 1) {
      mark(*stored.front(), "angles");
      angles_ = angles_in_array(file_, *stored.front());
    } else if (stored.size() > 1) {
      need("--angles", fmt::format("several arrays in {} could be the angles: {}; choose one with "
                                   "--angles NAME",
                                   scan_name(), list_arrays(stored)));
    } else if (angles_ = stated_angles(file_, *frames_); angles_) {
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
      LayoutHints hints{std::nullopt, options_.layout, std::nullopt, frames_};
      if (record_ || angles_) hints.views = angles_ ? std::ssize(angles_->values) : record_->views;
      if (vector_count_) hints.views = vector_count_;
      if (is_radon_output()) hints.expected = Layout::bins_first;
      if (record_ || holds_frames_) hints.expected = Layout::views_first;
      std::optional<FrameAxes> axes = stored_axes(file_, *frames_);
      if (!axes || !allows(hints, frames_->shape, *axes))
        axes = choose_axes(frames_->shape, hints, header_.warnings);
      hints.views.reset();
      if (!axes) axes = choose_axes(frames_->shape, hints, header_.warnings);
      projections = all_frames(*frames_, *axes);
    } else {
      projections = {*frames_, {0, 1, 2}, runs_with_key(keys_, FrameKey::projection)};
    }
    header_.views = projections.frames();
    header_.slices = projections.slices();
    header_.bins = projections.bins();
    scan_.summary.axis_order = to_string(projections.axes);
  }

  void resolve_angles() {
    if (vector_count_ && *vector_count_ != header_.views) {
      header_.geometry.angles.clear();
      return need("--vectors", fmt::format("--vectors gives {} views, but {} has {} (its shape is "
                                           "{}); give a row of twelve numbers for each",
                                           *vector_count_, scan_name(), header_.views,
                                           to_string(frames_->shape)));
    }
    if (vector_count_ && !angles_) {
      scan_.summary.angle_source = "the vectors";
      return;
    }
    if (!angles_ && !record_) return;
    if (angles_) settle_order(*angles_, file_);
    if (angles_ && !keys_.empty() && std::ssize(angles_->values) == keys_.size()) {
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
      need("--angles",
           fmt::format(
               "{} gives {} angles{}, but {} has {} views (its shape is {}); check --angles{}",
               source, count, angles_ ? angles_->remark : "", scan_name(), header_.views,
               to_string(frames_->shape), options_.layout ? " and --layout" : ""));
      return;
    }
    scan_.summary.angle_source = source;
    if (!angles_) return;
    if (!options_.angle_unit) read_angle_unit(*angles_);
    if (!file_.stated.geometry)
      header_.geometry.axis_rotation = stated_axis_rotation(*angles_, file_);
    if (angles_->file) scan_.files.push_back(*angles_->file);
    header_.warnings.insert(header_.warnings.end(), angles_->warnings.begin(),
                            angles_->warnings.end());
    header_.geometry.angles = to_radians(*angles_, options_.angle_unit, header_.warnings);
  }

  void read_angle_unit(AngleList& angles) {
    const std::string unit = stored_angle_unit(angles, file_);
    if (!unit.empty() && !take_unit(unit, angles)) {
      need("--angle-unit", fmt::format("{} is in '{:.40}', which is no known unit of angle; give "
                                       "--angle-unit deg or rad, or other --angles",
                                       angles.source, unit));
    } else if (!file_.stated.geometry && !vector_count_ &&
               !settle_unit(angles, scan_.projections)) {
      need(
          "--angle-unit",
          fmt::format(
              "the angles in {} lie within a few degrees if they are not radians, and the views do "
              "not show which; give --angle-unit rad or deg",
              angles.source));
    }
  }

  /// A microscope's stack may have its pixel size only there.
  void read_mdoc_pixel(ScanGeometry& geometry) {
    const std::optional<std::filesystem::path> mdoc =
        angles_ && angles_->file && has_word(angles_->file->extension().string(), {"mdoc"})
            ? angles_->file
            : mdoc_beside(file_.path);
    if (!mdoc) return;
    scan_.files.push_back(*mdoc);
    geometry.detector_spacing = pixel_in_mdoc(*mdoc, header_.bins);
    if (geometry.detector_spacing) geometry.length_unit = "angstrom";
  }

  void resolve_geometry() {
    ScanGeometry& geometry = header_.geometry;
    geometry =
        record_ ? record_->geometry : stored_geometry(file_, *frames_, scan_.projections.axes);
    if (!record_ && !geometry.detector_spacing && geometry.vectors.empty())
      read_mdoc_pixel(geometry);
    geometry.former_axis_rotation = file_.stated.former_axis_rotation;
    // Vectors that the user gives place the detector by themselves.
    if (file_.stated.geometry && vector_count_)
      geometry.center = geometry.center_row = std::nullopt;
    if (vector_count_) geometry.scanner_axes.reset();
    override_geometry(geometry, options_, header_.warnings);
    if (geometry.beam == Beam::parallel || !geometry.vectors.empty()) return;
    const std::string_view beam = to_string(geometry.beam);
    if (!geometry.source_origin) {
      need("--source-origin",
           fmt::format("a {} beam needs --source-origin, from the source to the axis", beam));
    }
    if (!geometry.source_detector) {
      need("--source-detector",
           fmt::format("a {} beam needs --source-detector, from the source to the detector", beam));
    }
  }

  /// Distances alone mean a fan, which is a cone too if its rows' rays part by less than a pixel.
  bool may_be_cone() const {
    const ScanGeometry& geometry = header_.geometry;
    if (geometry.beam != Beam::fan || options_.beam || !geometry.source_detector ||
        (record_ && record_->geometry.beam == Beam::fan))
      return false;
    const double height = static_cast<double>(header_.slices - 1) *
                          geometry.row_spacing.value_or(geometry.detector_spacing.value_or(1));
    return height / 2 / *geometry.source_detector * static_cast<double>(header_.bins) / 2 >= 1;
  }

  void list_rivals(const Flips& flips) {
    RivalReadings& rivals = scan_.rivals = file_.stated.rivals;
    if (!record_ && !file_.stated.geometry)
      rivals.centers = stored_centers(file_, *frames_, header_.bins, flips.columns);
    if (options_.center || vector_count_) rivals.centers.clear();
    if (!rivals.centers.empty()) header_.geometry.center = rivals.centers[0];
    if (options_.center_row) rivals.center_row.reset();
    if (options_.lamino_angle || vector_count_ || header_.geometry.beam != Beam::cone)
      rivals.tilt.reset();
    rivals.may_be_cone = may_be_cone();
    rivals.imod_reverses_rows = file_.format.starts_with("TIFF") && header_.slices > 1;
  }

  void resolve_values() {
    header_.kind = options_.kind || !record_ ? options_.kind : record_->kind;
    if (!header_.kind) header_.kind = file_.stated.kind;
    add_flats_and_darks(scan_, file_, keys_, options_,
                        header_.kind.value_or(DataKind::counts) == DataKind::counts,
                        header_.warnings);
    if (header_.kind) return;
    if (!scan_.flats.empty() || !scan_.darks.empty()) {
      header_.kind = DataKind::counts;
      return;
    }
    const EvidentKind evident =
        evident_kind(scan_.projections, header_.geometry.angles, header_.warnings);
    header_.kind = evident.kind;
    if (!evident.is_in_doubt) return;
    need("--data",
         "the values are nowhere 0 as in air, and are highest at the detector's end or at the "
         "least tilt; so they may be intensities, or line integrals of a wide object. Give --data "
         "counts, transmission or attenuation");
  }

  const ArrayFile& file_;
  ScanOptions options_;
  std::optional<ScanHeader> record_;
  std::optional<AngleList> angles_;
  std::optional<Index> vector_count_;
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
