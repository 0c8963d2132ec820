#include "ctrecon/app/side_outputs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/preview.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

bool ends_in(const std::filesystem::path& path, std::string_view extension) {
  return to_lower(path.extension().string()) == extension;
}

void check_output_paths(const OutputPaths& paths, const ReconstructRequest& request) {
  const std::vector<std::filesystem::path> inputs = request_files(request);
  require_image_output(paths.image, inputs);
  if (!paths.preview.empty()) require_preview_output(paths.preview, inputs);
  if (!paths.segment.empty()) {
    if (request.options.method.materials == 0) {
      throw InputError("--segment needs --materials N, the number of materials besides air");
    }
    require_image_output(paths.segment, inputs);
  }
  if (!paths.report.empty()) {
    if (!ends_in(paths.report, ".json")) {
      throw InputError(fmt::format("--report is '{}'; its name must end in .json", paths.report));
    }
    require_writable(paths.report, inputs);
  }
  OutputSet distinct;
  for (const std::string& path : {paths.image, paths.preview, paths.segment, paths.report}) {
    if (!path.empty()) distinct.stage(path);
  }
}

Array<float> copy_of_slice(const Array<float>& volume, Index slice) {
  Array<float> copy({1, volume.extent(1), volume.extent(2)});
  std::copy_n(&volume(slice, 0, 0), copy.size(), copy.begin());
  return copy;
}

}  // namespace

void require_preview_output(const std::filesystem::path& path,
                            const std::vector<std::filesystem::path>& inputs) {
  if (!ends_in(path, ".png")) {
    throw InputError(fmt::format("--preview is '{}'; its name must end in .png", path.string()));
  }
  require_writable(path, inputs);
}

SideOutputs::SideOutputs(const ReconstructRequest& request, OutputPaths paths,
                         const Shape& image_shape)
    : request_(request), paths_(std::move(paths)), shape_(image_shape) {
  check_output_paths(paths_, request);
  if (!request.reference.empty()) reference_.emplace(request.reference, image_shape);
}

void SideOutputs::begin(const Summary& plan) {
  preview_slice_ = plan.preparation.representative_slice;
  if (paths_.segment.empty()) return;
  labels_ =
      open_volume_writer(paths_.segment, shape_,
                         {plan.geometry.grid.pixel_size, plan.slice_spacing, plan.length_unit});
}

void SideOutputs::add_slices(Index first, const Array<float>& slices, const Settings& settings) {
  slices_seen_ += slices.extent(0);
  for (Index i = 0; i < slices.extent(0); ++i) {
    const Array<float> slice = copy_of_slice(slices, i);
    if (first + i == preview_slice_) preview_ = slice;
    if (reference_) reference_->score(first + i, slice);
    // A run that is interrupted early has not found the materials yet.
    if (settings.material_values.empty()) labels_.reset();
    if (labels_) labels_->append(label_image(slice, settings));
  }
}

Report SideOutputs::finish(const Summary& summary, const std::string& image) {
  const bool is_whole = slices_seen_ == shape_[0];
  Report report = make_report(request_, summary, paths_.image);
  report.output = image;
  if (is_whole && reference_) report.metrics = reference_->metrics();
  OutputSet outputs;
  if (is_whole && !paths_.preview.empty()) {
    write_preview(outputs.stage(paths_.preview), preview_);
    written_.push_back(paths_.preview);
  }
  if (!paths_.report.empty()) {
    write_file(outputs.stage(paths_.report), to_json(report));
    written_.push_back(paths_.report);
  }
  if (is_whole && labels_) {
    labels_->commit();
    written_.push_back(paths_.segment);
  }
  outputs.commit();
  return report;
}

Array<float> label_image(const Array<float>& image, const Settings& settings) {
  Array<float> labels(image.shape());
  std::ranges::copy(segment(image, settings), labels.begin());
  return labels;
}

}  // namespace ctrecon
