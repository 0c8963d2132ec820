#include "ctrecon/core/ct/model/primal_dual.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

#include "ctrecon/core/ct/model/primal_dual_kernels.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

// Convergence needs t |P'MP + s D'D| < 1, so each of the two terms gets about half.
constexpr double data_share = 0.45;
constexpr double gradient_share = 0.5;
constexpr int power_iterations = 5;

/// Above this frequency neighbouring views no longer overlap, and P'P stops falling.
double ramp_limit_of(const Geometry& geometry) {
  const double width = static_cast<double>(std::max(geometry.grid.rows, geometry.grid.cols));
  const double bin_width = geometry.detector_spacing / geometry.magnification();
  const double step = angular_coverage(geometry.angles).step;
  return step > 0 ? bin_width / (width * step) : 0;
}

void weigh_rays(const Buffer<float>& root_weights, Buffer<float>& rays) {
  for (std::size_t i = 0; i < root_weights.size(); ++i) rays[i] *= root_weights[i];
}

double norm_of(const Buffer<float>& values) { return std::sqrt(inner_product(values, values)); }

}  // namespace

PrimalDual::PrimalDual(const ScaledScan& scan, const LinearOperator<float>& projector,
                       const ModelParameters& parameters)
    : scan_(scan),
      projector_(projector),
      numerator_(parameters.numerator),
      tau_(static_cast<float>(parameters.tau)),
      across_slices_(parameters.across_slices && scan.geometry.slices > 1),
      starting_misfit_(inner_product(scan.sinogram, scan.sinogram) / 2 + scan.sinogram.size()),
      ramp_limit_(ramp_limit_of(scan.geometry)),
      filter_(scan.geometry.bins, scan.geometry.bins / 8 + 1, [this](double w) { return ramp(w); }),
      image_(scan.geometry.image_shape()),
      relaxed_(image_.size()),
      image_scratch_(image_.size()),
      pull_(image_.size()),
      gradient_dual_(image_.size() * (across_slices_ ? 3 : 2)),
      zero_row_(scan.geometry.grid.cols),
      root_weights_(scan.weights.begin(), scan.weights.end()),
      data_dual_(scan.sinogram.size()),
      projected_(scan.sinogram.size()),
      ray_scratch_(scan.sinogram.size()) {
  for (float& weight : root_weights_) weight = std::sqrt(weight);
  misfit_ = misfit_of_projected();
  filtered_norm_ = estimate_filtered_norm();
  std::fill(ray_scratch_.begin(), ray_scratch_.end(), 0.0F);
}

double PrimalDual::ramp(double frequency) const {
  return std::max(std::min(frequency, ramp_limit_), 0.5 / static_cast<double>(scan_.geometry.bins));
}

double PrimalDual::estimate_filtered_norm() {
  // The constant part reaches the lowest frequencies, where a cut-off detector raises the norm.
  std::minstd_rand random;
  for (float& value : image_scratch_) value = static_cast<float>(random() % 1024) / 512 - 0.7F;
  double length = norm_of(image_scratch_), growth = 0, previous_growth = 0;
  for (int i = 0; i < power_iterations && length > 0; ++i) {
    for (float& value : image_scratch_) value = static_cast<float>(value / length);
    projector_.apply(image_scratch_, ray_scratch_);
    weigh_rays(root_weights_, ray_scratch_);
    filter_.apply(ray_scratch_);
    weigh_rays(root_weights_, ray_scratch_);
    projector_.apply_adjoint(ray_scratch_, image_scratch_);
    length = norm_of(image_scratch_);
    previous_growth = std::exchange(growth, length);
  }
  // The estimates rise towards the norm; allow for what is left of the rise.
  return growth > 0 ? growth + 2 * (growth - previous_growth) : 1;
}

double PrimalDual::misfit_of_projected() const {
  return sum_over(scan_.sinogram.size(), [&](Index i) {
    const double residual = projected_[i] - scan_.sinogram[i];
    return (scan_.weights.empty() ? 1 : scan_.weights[i]) * residual * residual / 2;
  });
}

void PrimalDual::start_from(std::span<const float> image) {
  std::copy(image.begin(), image.end(), image_.begin());
  clamp_to_bounds(scan_, image_);
  std::copy(image_.begin(), image_.end(), relaxed_.begin());
  projector_.apply(relaxed_, projected_);
  misfit_ = misfit_of_projected();
  starting_misfit_ += inner_product(projected_, projected_);
}

void PrimalDual::back_off() {
  for (auto* values :
       {&relaxed_, &pull_, &gradient_dual_, &data_dual_, &projected_, &ray_scratch_}) {
    std::fill(values->begin(), values->end(), 0.0F);
  }
  std::fill(image_.begin(), image_.end(), 0.0F);
  misfit_ = misfit_of_projected();
  filtered_norm_ *= 2;
}

void PrimalDual::set_step_size(double step_size) {
  step_size_ = step_size;
  const double gain = data_share / (step_size * filtered_norm_);
  // y' = (I + M)^-1 (y + M r) = y + M (I + M)^-1 (r - y), so one filter pass is enough.
  filter_.set_response(
      [&](double frequency) { return gain * ramp(frequency) / (1 + gain * ramp(frequency)); });
}

double PrimalDual::step() {
  projector_.apply_adjoint(root_weights_.empty() ? data_dual_ : ray_scratch_, image_scratch_);
  const double change = update_image();
  update_gradient_dual();
  projector_.apply(image_scratch_, ray_scratch_);
  update_data_dual();
  return change;
}

double PrimalDual::update_image() {
  const Index slices = image_.extent(0), rows = image_.extent(1), cols = image_.extent(2);
  const Index size = image_.size();
  const auto sums = parallel_sum(Blocks(slices * rows, cols), [&](IndexRange lines) {
    ChangeSums block;
    for (Index line = lines.first; line < lines.last; ++line) {
      const Index at = line * cols;
      const float* dual = gradient_dual_.data() + at;
      const float* zeros = zero_row_.data();
      const ImageRow row{.along_cols = dual,
                         .along_rows = dual + size,
                         .along_rows_before = line % rows > 0 ? dual + size - cols : zeros,
                         .along_slices = across_slices_ ? dual + 2 * size : zeros,
                         .along_slices_before =
                             across_slices_ && line >= rows ? dual + 2 * size - rows * cols : zeros,
                         .pull = &pull_[at],
                         .lower = bound_row(scan_.lower, line),
                         .upper = bound_row(scan_.upper, line),
                         .scratch = &image_scratch_[at],
                         .relaxed = &relaxed_[at],
                         .image = &image_[at]};
      block += update_image_row(row, cols, static_cast<float>(step_size_));
    }
    return block;
  });
  return sums.change > 0 ? std::sqrt(sums.change / std::max(sums.size, sums.change)) : 0;
}

void PrimalDual::update_gradient_dual() {
  const Index slices = image_.extent(0), rows = image_.extent(1), cols = image_.extent(2);
  const Index size = image_.size();
  const auto step = static_cast<float>(gradient_share / ((across_slices_ ? 12 : 8) * step_size_));
  parallel_for(Blocks(slices * rows, cols), [&](IndexRange lines) {
    for (Index line = lines.first; line < lines.last; ++line) {
      const float* here = &image_scratch_[line * cols];
      float* dual = &gradient_dual_[line * cols];
      const GradientRow row{.here = here,
                            .next_row = line % rows + 1 < rows ? here + cols : here,
                            .next_slice = line / rows + 1 < slices ? here + rows * cols : here,
                            .along_cols = dual,
                            .along_rows = dual + size,
                            .along_slices = across_slices_ ? dual + 2 * size : nullptr};
      update_gradient_dual_row(row, cols, step, tau_, numerator_);
    }
  });
}

void PrimalDual::update_data_dual() {
  const Blocks blocks(scan_.sinogram.size(), 1);
  const auto rays = [&](IndexRange range) {
    const Index at = range.first;
    return Rays{.count = range.size(),
                .measured = &scan_.sinogram[at],
                .root_weights = root_weights_.empty() ? nullptr : &root_weights_[at],
                .scratch = &ray_scratch_[at],
                .projected = &projected_[at],
                .dual = &data_dual_[at]};
  };
  misfit_ = parallel_sum(blocks, [&](IndexRange range) { return form_dual_residual(rays(range)); });
  filter_.apply(ray_scratch_);
  parallel_for(blocks, [&](IndexRange range) { advance_data_dual(rays(range)); });
}

void PrimalDual::exchange_state(StateArchive& archive) {
  archive.array("image", image_);
  archive.array("relaxed", relaxed_);
  archive.array("pull", pull_);
  archive.array("gradient_dual", gradient_dual_);
  archive.array("data_dual", data_dual_);
  archive.array("weighted_dual", ray_scratch_);
  archive.array("projected", projected_);
  archive.value("misfit", misfit_);
  archive.value("filtered_norm", filtered_norm_);
  archive.value("starting_misfit", starting_misfit_);
  archive.value("step_size", step_size_);
  set_step_size(step_size_);
}

}  // namespace ctrecon
