#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ctrecon/app/pending_output.hpp"
#include "ctrecon/app/reconstruct_request.hpp"
#include "ctrecon/app/reference_file.hpp"
#include "ctrecon/app/volume_job.hpp"
#include "ctrecon/io/image_axes.hpp"
#include "ctrecon/io/report/html/case.hpp"

namespace ctrecon {

/// Where the results of a reconstruction go. An empty path is left out.
struct OutputPaths {
  std::string image;
  std::string preview;
  std::string segment;
  std::string report;
  std::string transforms;
  std::string uncertainty;
};

Options output_options(OutputPaths& outputs);

/// The result of `segment`, as an image that can be written or compared.
Array<float> label_image(const Array<float>& image, const Settings& settings);

/// One slice of a (slice, row, col) image, with all three axes.
Array<float> copy_of_slice(const Array<float>& volume, Index slice);

/// Prepares slices again after a run that is over. Surveys the scan when it is first called.
/// `source` must outlive it.
SlicePreparer slice_preparer(ScanSource& source, const PreparationOptions& options,
                             const Summary& run);

/// What a reconstruction gives besides its image: the preview, the labels, the uncertainty, the
/// metrics and the report. They are gathered as the slices pass, since a volume may never be in
/// memory whole.
class SideOutputs {
 public:
  /// Checks every path, the image's too, and the reference. The files join `outputs`, which the
  /// caller commits after `finish`. That and `request` must outlive this. `reference` stands in for
  /// a file that the request would name.
  SideOutputs(const ReconstructRequest& request, const OutputPaths& paths, const ScanHeader& header,
              OutputSet& outputs, std::unique_ptr<ImageSource> reference = nullptr);
  SideOutputs(const SideOutputs&) = delete;
  SideOutputs& operator=(const SideOutputs&) = delete;
  ~SideOutputs();

  void begin(const Summary& plan);
  /// Writes it as the preview until the run ends; or as NAME.rough.png, if there is an earlier one.
  void show_sketch(const Array<float>& slice);
  /// Call it before `add_slices`.
  void start_writing(Status ending);
  /// `uncertainty` is empty, or has the shape of `slices`.
  void add_slices(Index first, const Array<float>& slices, const Array<float>& uncertainty,
                  const Settings& settings, const SlicePreparer& prepare_slice);

  /// Writes the report, and the other files if all slices came. `image` is where the image went.
  Report finish(const Summary& summary, const std::string& image);

  /// The files that `finish` wrote.
  const std::vector<std::string>& written() const { return written_; }

 private:
  void open_writers();
  void remove_sketch();
  std::string report_text(const Report& report);

  const ReconstructRequest& request_;
  OutputPaths paths_;
  PendingOutput preview_file_, labels_file_, report_file_, transforms_file_, uncertainty_file_;
  std::filesystem::path sketch_file_;  // Empty unless a sketch is to be cleared away.
  Spacing spacing_;
  Index views_;  // In the scan's file.
  Shape shape_;
  Index slices_seen_ = 0;
  Index preview_slice_ = 0;
  Array<float> preview_;
  std::optional<ReferenceFile> reference_;
  std::unique_ptr<VolumeWriter> labels_;
  std::unique_ptr<VolumeWriter> uncertainty_;
  std::optional<HtmlCase> html_;
  std::vector<std::string> written_;
};

}  // namespace ctrecon
