#include "ctrecon/core/ct/calibrate/negative_parts.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/calibrate/coarse_fit.hpp"
#include "ctrecon/core/ct/calibrate/fit.hpp"
#include "ctrecon/core/ct/calibrate/outline/find_outlines.hpp"
#include "ctrecon/core/ct/calibrate/scan_character.hpp"
#include "ctrecon/core/ct/methods/fsps.hpp"
#include "ctrecon/core/ct/methods/grids.hpp"
#include "ctrecon/core/ct/methods/stack_parts.hpp"

namespace ctrecon {
namespace {

Array<float> solved(const ScaledScan& scan, const ModelParameters& model, const Schedule& legs) {
  StageRunner runner({}, std::nullopt);
  return run_schedule(legs, {scan, {}, model, runner});
}

/// It grows with the edges' length, and only slowly with their height. TV cannot tell one edge from
/// the many faint ones that it is smeared into.
double edge_count(const Array<float>& image) {
  double sum = 0;
  for (const float length : gradient_lengths(image))
    sum += std::log1p(length / tuning::level_width);
  return sum;
}

double misfit_of(const ScaledScan& scan, const Array<float>& image) {
  return residual_of(total_of(measure_residuals(scan, image, ProjectorKernel::linear)));
}

}  // namespace

bool needs_negative_parts(const PreparedScan& scan) {
  std::optional<ScaledScan> coarse = coarse_copy(scan, tuning::signing_grid, {-HUGE_VAL, HUGE_VAL});
  if (!coarse) return false;
  const bool is_stack = coarse->geometry.has_independent_slices();
  for (int level = is_stack ? 0 : halvings_to(coarse->geometry, tuning::most_signing_voxels);
       level > 0; --level)
    coarse = coarsen(*coarse);
  find_outlines(*coarse, false);
  const double noise =
      std::max(measure_ray_noise({coarse->geometry, coarse->sinogram, coarse->weights}).roughness,
               tuning::pixel_misfit);
  const ModelParameters model{
      .tau = tuning::tv_weight * noise * std::sqrt(coarse->geometry.views()),
      .slice_weight = is_stack ? 0.0 : 1.0,
      .strength = 1,
      .edge_scale = tuning::usual_edge_scale,
      .is_solid = !is_stack};
  const Leg exploring{.engine = Engine::primal_dual,
                      .course = exploring_leg(coarse->geometry, model).course};
  const Array<float> rough = blurred_copy(
      solved(*coarse, model, fitted_to({exploring}, tuning::explaining_iterations)), 1);
  const Index deepest = std::ranges::min_element(rough) - rough.begin();
  if (rough[deepest] > -tuning::least_negative_part) return false;

  const Index slice = deepest / (rough.size() / rough.extent(0));
  if (is_stack) coarse = with_slices(*coarse, {slice, slice + 1});
  Schedule legs = refining_legs(
      model, 0, is_stack ? tuning::refining_iterations : tuning::volume_refining_iterations);
  legs.back().settling = 0;
  legs.insert(legs.begin(), exploring);
  const Array<float> free = solved(*coarse, model, legs);
  coarse->bounds = PixelBounds(free.shape(), {-tuning::negative_slack, HUGE_VAL});
  const Array<float> bounded = solved(*coarse, model, legs);
  const double more_edges = edge_count(bounded) / edge_count(free);
  const double gain = 1 + tuning::negative_gain / (1 - missing_share(scan.geometry));
  // A scan that was misread also fits better with no bound, but by a wilder image.
  return more_edges > 1 / gain &&
         more_edges * misfit_of(*coarse, bounded) > gain * misfit_of(*coarse, free);
}

}  // namespace ctrecon
