#include "ctrecon/core/ct/volume/uncertainty.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/methods/method.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/smoothing.hpp"

namespace ctrecon {
namespace {

PreparedScan views_for(const tuning::Rival& rival, const PreparedScan& scan) {
  const Index views = scan.geometry.views();
  const auto share = [&](double part) { return std::lround(part * static_cast<double>(views)); };
  // Sparse views are all needed to fix even the measured edges.
  const Index step = views >= tuning::fewest_views_to_halve ? rival.view_step : 1;
  std::vector<Index> kept;
  for (Index view = share(rival.cut_first); view < views - share(rival.cut_last); ++view) {
    if (view % step == rival.view_phase % step) kept.push_back(view);
  }
  PreparedScan part = scan;
  Geometry& geometry = part.geometry;
  geometry.angles.clear();
  geometry.vectors.clear();
  for (const Index view : kept) {
    geometry.angles.push_back(scan.geometry.angles[view]);
    if (!scan.geometry.vectors.empty()) geometry.vectors.push_back(scan.geometry.vectors[view]);
  }
  const Index rays = geometry.rows() * geometry.bins;
  for (Array<float>* values : {&part.sinogram, &part.weights}) {
    if (values->empty()) continue;
    Array<float> some(geometry.sinogram_shape());
    for (Index i = 0; i < std::ssize(kept); ++i)
      std::copy_n(&(*values)[kept[i] * rays], rays, &some[i * rays]);
    *values = std::move(some);
  }
  return part;
}

Settings settings_for(const tuning::Rival& rival, Settings settings) {
  MethodOptions& options = settings.options;
  options.tau = options.tau.value() * rival.tau;
  if (options.edge_scale) *options.edge_scale *= rival.edge_scale;
  options.softening = 0;
  options.iterations =
      std::max(static_cast<int>(options.iterations.value() * tuning::rival_iterations), 1);
  if (options.max_seconds) *options.max_seconds *= tuning::rival_iterations;
  return settings;
}

/// What all runs get wrong alike: an edge's place within its pixel, and the scale of the values.
void add_shared_errors(const Array<float>& image, Array<float>& variance) {
  const Index rows = image.extent(1), cols = image.extent(2);
  for (Index slice = 0; slice < image.extent(0); ++slice) {
    for (Index row = 0; row < rows; ++row) {
      for (Index col = 0; col < cols; ++col) {
        const double across = image(slice, row, std::min(col + 1, cols - 1)) -
                              image(slice, row, std::max<Index>(col - 1, 0));
        const double down = image(slice, std::min(row + 1, rows - 1), col) -
                            image(slice, std::max<Index>(row - 1, 0), col);
        variance(slice, row, col) += static_cast<float>(
            std::pow(tuning::edge_doubt / 2, 2) * (across * across + down * down) +
            std::pow(tuning::value_doubt * image(slice, row, col), 2));
      }
    }
  }
}

}  // namespace

void require_uncertainty_for(const MethodOptions& options) {
  if (const MethodEntry& method = method_entry(options);
      !method.is_regularised || method.is_printed) {
    throw InputError(
        "--uncertainty varies the regulariser, which this method does not let it; leave out "
        "--method and --preset");
  }
}

Array<float> estimate_uncertainty(const PreparedScan& scan, const Settings& settings,
                                  const Array<float>& image, const RivalSolver& solve,
                                  const ProgressCallback& progress) {
  Array<float> squares(image.shape());
  for (std::size_t i = 0; i < tuning::rivals.size(); ++i) {
    const tuning::Rival& rival = tuning::rivals[i];
    const Solution other =
        solve(views_for(rival, scan), settings_for(rival, settings), [&](const Progress& step) {
          return progress(
              {"uncertainty", (static_cast<double>(i) + step.fraction) / tuning::rivals.size()});
        });
    if (other.status == Status::interrupted) return {};
    for (Index k = 0; k < image.size(); ++k)
      squares[k] += static_cast<float>(rival.weight * std::pow(other.image[k] - image[k], 2));
  }
  // So few runs agree by chance in single pixels.
  Array<float> deviations(image.shape());
  GaussianBlur<float>(image.shape(), tuning::rival_blur).apply(squares, deviations);
  add_shared_errors(image, deviations);
  for (float& value : deviations) value = std::sqrt(std::max(value, 0.0F));
  return deviations;
}

}  // namespace ctrecon
