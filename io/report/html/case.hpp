#pragma once

#include <string>
#include <vector>

#include "ctrecon/io/report/report.hpp"

namespace ctrecon {

/// What a page shows of one scan: a few slices, as each of one or more runs reconstructed them.
/// The pictures are binned as they come, so its size does not grow with the volume's.
class HtmlCase {
 public:
  /// `plan` needs its geometry and its preparation. Each of many cases gets smaller pictures.
  HtmlCase(std::string title, const Summary& plan, Index cases_on_page = 1);

  /// The slices that `add_slice` should get, in order.
  const std::vector<Index>& slices() const { return shown_; }

  /// Takes that slice's prepared scan, each run's image of it, and the reference and the
  /// uncertainty, which may be empty. Adds FBP, the errors, and the residuals under that kernel.
  void add_slice(Index slice, const PreparedScan& scan, const std::vector<Array<float>>& images,
                 const Array<float>& reference, ProjectorKernel kernel,
                 const Array<float>& uncertainty = {});

  /// Takes every slice of a volume in turn, for three cuts through its middle.
  void add_to_cuts(Index slice, const Array<float>& image);

  /// In the order of the images.
  void add_run(const std::string& name, Report report);

  std::string json() const;

 private:
  std::string image_json(Array<float> image, double levels) const;

  std::string cuts_json() const;

  std::string title_;
  Geometry geometry_;  ///< Of one slice.
  PreparationSummary preparation_;
  std::vector<Index> shown_;
  Index max_side_;
  std::vector<std::string> slices_;  ///< As JSON, like the runs.
  std::vector<std::string> runs_;
  Index slice_count_;
  Array<float> middle_slice_, middle_rows_, middle_cols_;
};

}  // namespace ctrecon
