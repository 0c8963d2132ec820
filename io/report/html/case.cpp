#include "ctrecon/io/report/html/case.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/fbp.hpp"
#include "ctrecon/io/report/html/json_text.hpp"
#include "ctrecon/io/report/html/picture.hpp"

namespace ctrecon {
namespace {

constexpr Index most_shown_slices = 16;
constexpr Index most_shown_objectives = 300;
constexpr Index most_sinogram_side = 512;
// Images must bear a narrow window. The other pictures are shown in a fixed one.
constexpr double image_levels = 1024;
constexpr double fixed_window_levels = 128;

/// Evenly spread, with the representative slice in place of the one nearest to it.
std::vector<Index> slices_to_show(const Geometry& geometry, Index representative) {
  // Where rays cross slices, the FBP of each takes many rows.
  const Index total = geometry.slices,
              count =
                  std::min(total, most_shown_slices / (geometry.has_independent_slices() ? 1 : 2));
  std::vector<Index> slices(count);
  for (Index i = 0; i < count; ++i) slices[i] = (2 * i + 1) * total / (2 * count);
  *std::ranges::min_element(
      slices, {}, [=](Index slice) { return std::abs(slice - representative); }) = representative;
  return slices;
}

/// All the pictures of one kind have about a million pixels together.
Index side_for_pictures(Index count) {
  return std::max<Index>(std::lround(1024 / std::sqrt(count)), 128);
}

std::vector<double> thinned_objectives(const std::vector<double>& all) {
  const Index count = std::ssize(all);
  if (count <= most_shown_objectives) return all;
  std::vector<double> some(most_shown_objectives);
  for (Index i = 0; i < most_shown_objectives; ++i) {
    some[i] = all[i * (count - 1) / (most_shown_objectives - 1)];
  }
  return some;
}

/// Calls `use(view, bin, column)` for each measured ray. A wide object adds columns to the scan.
template <class Use>
void for_measured_rays(const Geometry& geometry, const PreparedScan& scan, const Use& use) {
  const Index first = std::lround(scan.geometry.center - geometry.center);
  for (Index view = 0; view < geometry.views(); ++view) {
    for (Index bin = 0; bin < geometry.bins; ++bin) use(view, bin, first + bin);
  }
}

Array<float> measured_sinogram(const Geometry& geometry, const PreparedScan& scan) {
  Array<float> sinogram({geometry.views(), geometry.bins});
  for_measured_rays(geometry, scan, [&](Index view, Index bin, Index column) {
    sinogram(view, bin) = scan.sinogram(view, scan.geometry.rows() / 2, column);
  });
  return sinogram;
}

/// The image's projections less the scan; 0 for a ray that was left out.
Array<float> sinogram_residual(const Geometry& geometry, const PreparedScan& scan,
                               const Array<float>& image, ProjectorKernel kernel) {
  Array<float> residual({geometry.views(), geometry.bins});
  make_projector<float>(geometry, kernel)->apply(image, residual);
  for_measured_rays(geometry, scan, [&](Index view, Index bin, Index column) {
    const bool is_used = scan.weights.empty() || scan.weights(view, 0, column) > 0;
    residual(view, bin) = is_used ? residual(view, bin) - scan.sinogram(view, 0, column) : 0;
  });
  return residual;
}

Array<float> image_error(Array<float> image, const Array<float>& reference) {
  std::ranges::transform(image, reference, image.begin(), std::minus());
  return image;
}

}  // namespace

HtmlCase::HtmlCase(std::string title, const Summary& plan, Index cases_on_page)
    : title_(std::move(title)),
      geometry_(plan.geometry.slab({0, 1})),
      preparation_(plan.preparation),
      shown_(slices_to_show(plan.geometry, plan.preparation.representative_slice)),
      max_side_(side_for_pictures(std::ssize(shown_) * cases_on_page)),
      slice_count_(plan.geometry.slices) {}

std::string HtmlCase::image_json(Array<float> image, double levels) const {
  if (image.empty()) return "null";
  image.reshape({geometry_.grid.rows, geometry_.grid.cols});
  return picture_json(image, {max_side_, levels});
}

void HtmlCase::add_slice(Index slice, const PreparedScan& scan,
                         const std::vector<Array<float>>& images, const Array<float>& reference,
                         ProjectorKernel kernel, const Array<float>& uncertainty) {
  const PictureDetail rays{std::min(max_side_, most_sinogram_side), fixed_window_levels};
  std::vector<std::string> runs;
  runs.reserve(images.size());
  // A slice alone gives no residual unless it has its rays to itself.
  const bool is_alone = scan.geometry.has_independent_slices();
  for (const Array<float>& image : images) {
    const Array<float> error = reference.empty() ? reference : image_error(image, reference);
    runs.push_back(fmt::format(
        R"({{"image":{},"error":{},"uncertainty":{},"residual":{}}})",
        image_json(image, image_levels), image_json(error, fixed_window_levels),
        image_json(uncertainty, fixed_window_levels),
        is_alone ? picture_json(sinogram_residual(geometry_, scan, image, kernel), rays) : "null"));
  }
  Array<float> fbp;
  if (scan.geometry.vectors.empty())
    fbp = crop_margin(filtered_back_projection(scan.geometry, scan.sinogram), {0, 1}, preparation_);
  slices_.push_back(
      fmt::format(R"({{"number":{},"fbp":{},"reference":{},"sinogram":{},"runs":{}}})", slice,
                  image_json(fbp, image_levels), image_json(reference, image_levels),
                  picture_json(measured_sinogram(geometry_, scan), rays), json_array(runs)));
}

void HtmlCase::add_to_cuts(Index slice, const Array<float>& image) {
  const Index rows = geometry_.grid.rows, cols = geometry_.grid.cols;
  if (slice_count_ == 1) return;
  if (slice == 0) {
    middle_rows_ = Array<float>({slice_count_, cols});
    middle_cols_ = Array<float>({slice_count_, rows});
  }
  if (slice == slice_count_ / 2) (middle_slice_ = image).reshape({rows, cols});
  std::copy_n(&image[rows / 2 * cols], cols, &middle_rows_(slice, 0));
  for (Index row = 0; row < rows; ++row) middle_cols_(slice, row) = image[row * cols + cols / 2];
}

std::string HtmlCase::cuts_json() const {
  if (middle_slice_.empty()) return "[]";
  const PictureDetail detail{max_side_, image_levels};
  return json_array({picture_json(middle_slice_, detail), picture_json(middle_rows_, detail),
                     picture_json(middle_cols_, detail)});
}

void HtmlCase::add_run(const std::string& name, Report report) {
  for (StageSummary& stage : report.summary.stages) {
    stage.objectives = thinned_objectives(stage.objectives);
  }
  runs_.push_back(fmt::format(R"({{"about":{},"report":{}}})", to_json(NamedValues{{"name", name}}),
                              to_json(report)));
}

std::string HtmlCase::json() const {
  return fmt::format(R"({{"about":{},"slices":{},"cuts":{},"runs":{}}})",
                     to_json(NamedValues{{"title", title_}}), json_array(slices_), cuts_json(),
                     json_array(runs_));
}

}  // namespace ctrecon
