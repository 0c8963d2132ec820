#include "ctrecon/app/side_outputs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/preview.hpp"
#include "ctrecon/io/report/html/page.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/io/transform_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

constexpr Index second_survey_memory = Index{256} << 20;

bool ends_in(const std::filesystem::path& path, std::string_view extension) {
  return to_lower(path.extension().string()) == extension;
}

OutputPaths checked_paths(const OutputPaths& paths, const ReconstructRequest& request) {
  const std::vector<std::filesystem::path> inputs = request_files(request);
  if (!paths.image.empty()) require_image_output(paths.image, inputs);
  if (!paths.preview.empty()) {
    if (!ends_in(paths.preview, ".png")) {
      throw InputError(fmt::format("--preview is '{}'; its name must end in .png", paths.preview));
    }
    require_image_output(paths.preview, inputs);
  }
  if (!paths.segment.empty()) {
    if (request.options.method.materials == 0) {
      throw InputError("--segment needs --materials N, the number of materials besides air");
    }
    require_image_output(paths.segment, inputs);
  }
  if (!paths.report.empty()) {
    if (!ends_in(paths.report, ".json") && !ends_in(paths.report, ".html")) {
      throw InputError(
          fmt::format("--report is '{}'; its name must end in .json or .html", paths.report));
    }
    require_writable(paths.report, inputs);
  }
  if (!paths.uncertainty.empty()) require_image_output(paths.uncertainty, inputs);
  if (!paths.transforms.empty()) require_writable(paths.transforms, inputs);
  return paths;
}

/// A report says itself how its run ended, and a preview is known to be rough until then. So they
/// give way only to an earlier file.
void spare_earlier_file(PendingOutput& output, Status ending) {
  if (std::error_code error; std::filesystem::exists(output.name(), error)) output.name_for(ending);
}

}  // namespace

Options output_options(OutputPaths& outputs) {
  Options options{
      output_option(
          outputs.image, "FILE",
          "The image. Its extension picks the format: .tif, .npy, .h5, .mha, "
          ".nrrd, .nii, .mrc, .mat, .png, .zarr. A name that ends in / is a folder of TIFF slices"),
      bind_option("preview", outputs.preview, as_text("FILE.png"),
                  "A picture of one slice, for any viewer. A rough one appears early"),
      bind_option("report", outputs.report, as_text("FILE.html|.json"),
                  "A page to look at, or JSON; both have every setting as chosen"),
      bind_option("segment", outputs.segment, as_text("FILE"),
                  "Labels: 0 for air, then 1, 2, ... Needs --materials"),
      bind_option("uncertainty", outputs.uncertainty, as_text("FILE"),
                  "How far each pixel is likely to be off; takes about twice as long"),
      bind_option("save-transforms", outputs.transforms, as_text("FILE.xf"),
                  "How each view was aligned, for IMOD or --transforms")};
  for (Option& option : options) option.is_output = true;
  return options;
}

Array<float> copy_of_slice(const Array<float>& volume, Index slice) {
  Array<float> copy({1, volume.extent(1), volume.extent(2)});
  std::copy_n(&volume(slice, 0, 0), copy.size(), copy.begin());
  return copy;
}

SlicePreparer slice_preparer(ScanSource& source, const PreparationOptions& options,
                             const Summary& run) {
  return [&source, placed = with_placement(options, run.preparation.placement),
          survey = std::optional<Preparation>()](Index slice) mutable {
    if (!survey) survey.emplace(source, placed, second_survey_memory);
    return survey->prepare({slice, slice + 1}).scan;
  };
}

SideOutputs::SideOutputs(const ReconstructRequest& request, const OutputPaths& paths,
                         const ScanHeader& header, OutputSet& outputs,
                         std::unique_ptr<ImageSource> reference)
    : request_(request),
      paths_(checked_paths(paths, request)),
      preview_file_(outputs, paths.preview),
      labels_file_(outputs, paths.segment),
      report_file_(outputs, paths.report),
      transforms_file_(outputs, paths.transforms),
      uncertainty_file_(outputs, paths.uncertainty),
      views_(header.views),
      shape_(resolve_geometry(header, request.options.preparation).image_shape()) {
  const std::string name = reference ? "array" : request.reference;
  if (!reference && !name.empty()) reference = open_image_for(name, header);
  if (!reference) return;
  const Shape own = reference->shape();
  const bool may_change = may_turn_on_its_side(header, request.options.preparation);
  reference_.emplace(std::move(reference), name, may_change ? own : shape_);
}

SideOutputs::~SideOutputs() { remove_sketch(); }

void SideOutputs::begin(const Summary& plan) {
  shape_ = plan.geometry.image_shape();
  if (reference_) reference_->require_shape(shape_);
  preview_slice_ = plan.preparation.representative_slice;
  if (ends_in(paths_.report, ".html")) html_.emplace(request_.input, plan);
  spacing_ = spacing_of(plan);
  open_writers();  // Throws if a format or the disk cannot hold them.
}

void SideOutputs::open_writers() {
  uncertainty_.reset();
  labels_.reset();
  if (uncertainty_file_.is_wanted())
    uncertainty_ = open_volume_writer(uncertainty_file_.staged(), shape_, spacing_);
  if (labels_file_.is_wanted()) {
    Spacing of_labels = spacing_;
    of_labels.values_per_length = false;
    labels_ = open_volume_writer(labels_file_.staged(), shape_, of_labels);
  }
}

void SideOutputs::show_sketch(const Array<float>& slice) {
  if (!preview_file_.is_wanted()) return;
  if (const std::filesystem::path& name = preview_file_.name(); sketch_file_.empty())
    sketch_file_ = exists(symlink_status(name)) ? unused_name(name, "rough") : name;
  write_preview(preview_file_.staged(), slice);
  std::error_code error;
  rename(preview_file_.staged(), sketch_file_, error);
  if (error) remove(preview_file_.staged(), error);  // The sketch is not worth the run.
}

void SideOutputs::remove_sketch() {
  std::error_code ignored;
  remove(std::exchange(sketch_file_, {}), ignored);
}

void SideOutputs::start_writing(Status ending) {
  if (is_finished(ending)) return;
  labels_file_.name_for(ending);
  uncertainty_file_.name_for(ending);
  open_writers();
}

void SideOutputs::add_slices(Index first, const Array<float>& slices,
                             const Array<float>& uncertainty, const Settings& settings,
                             const SlicePreparer& prepare_slice) {
  slices_seen_ += slices.extent(0);
  // An interrupted run has none.
  if (uncertainty.empty()) uncertainty_.reset();
  if (uncertainty_) uncertainty_->append(uncertainty);
  for (Index i = 0; i < slices.extent(0); ++i) {
    const Array<float> slice = copy_of_slice(slices, i);
    if (first + i == preview_slice_) preview_ = slice;
    if (reference_) reference_->score(first + i, slice);
    if (html_) html_->add_to_cuts(first + i, slice);
    if (html_ && std::ranges::binary_search(html_->slices(), first + i)) {
      html_->add_slice(first + i, prepare_slice(first + i), {slice},
                       reference_ ? reference_->read({first + i, first + i + 1}) : Array<float>(),
                       settings.options.projector,
                       uncertainty.empty() ? uncertainty : copy_of_slice(uncertainty, i));
    }
    // A run that is interrupted early has not found the materials yet.
    if (settings.material_values.empty()) labels_.reset();
    if (labels_) labels_->append(label_image(slice, settings));
  }
}

std::string SideOutputs::report_text(const Report& report) {
  if (!ends_in(paths_.report, ".html")) return to_json(report);
  // A run that is interrupted while it surveys the scan has not begun.
  if (!html_) html_.emplace(report.input, report.summary);
  html_->add_run(exact_text(as_method().show(request_.options.method.method)), report);
  return to_html({report.input, report.version, report.command, {*html_}});
}

Report SideOutputs::finish(const Summary& summary, const std::string& image) {
  const bool is_whole = slices_seen_ == shape_[0];
  Report report = make_report(request_, summary, paths_.image);
  report.output = image;
  if (is_whole && reference_) report.metrics = reference_->metrics();
  remove_sketch();
  const auto note = [this](const PendingOutput& file) { written_.push_back(file.name()); };
  if (is_whole && preview_file_.is_wanted()) {
    spare_earlier_file(preview_file_, summary.status);
    write_preview(preview_file_.staged(), preview_);
    note(preview_file_);
  }
  if (report_file_.is_wanted()) {
    spare_earlier_file(report_file_, summary.status);
    write_file(report_file_.staged(), report_text(report));
    note(report_file_);
  }
  if (is_whole && transforms_file_.is_wanted()) {
    std::vector<ViewTransform> transforms = summary.preparation.placement.transforms;
    transforms.resize(views_);
    transforms_file_.name_for(summary.status);
    write_file(transforms_file_.staged(), transforms_text(transforms));
    note(transforms_file_);
  }
  if (is_whole && labels_) {
    labels_->commit();
    note(labels_file_);
  }
  if (is_whole && uncertainty_) {
    uncertainty_->commit();
    note(uncertainty_file_);
  }
  return report;
}

Array<float> label_image(const Array<float>& image, const Settings& settings) {
  Array<float> labels(image.shape());
  std::ranges::copy(segment(image, settings), labels.begin());
  return labels;
}

}  // namespace ctrecon
