#include "ctrecon/io/checkpoint/fingerprint.hpp"

#include <array>

#include "ctrecon/core/ct/prepare/checksum.hpp"

namespace ctrecon {
namespace {

// Structures are taken apart with structured bindings, so that a new field fails to compile here
// until it is fingerprinted too.

template <class... Numbers>
void add_numbers(Checksum& checksum, Numbers... numbers) {
  checksum.add(std::array{static_cast<double>(numbers)...});
}

void add_method(Checksum& checksum, const MethodOptions& options) {
  const auto& [method, preset, projector, tau, edge_scale, numerator, norm, strength, bounds,
               iterations, max_seconds, disc_support, materials, couple_slices, continue_outline,
               softening] = options;
  const Bounds limits = bounds.value_or(Bounds{1, -1});
  add_numbers(checksum, method, preset, projector, tau.value_or(-1), edge_scale.value_or(-1),
              numerator ? static_cast<int>(*numerator) : -1, norm.value_or(-1),
              strength.value_or(-1), limits.lower, limits.upper, iterations.value_or(-1),
              max_seconds.value_or(-1), disc_support, materials, couple_slices);
  // Left unset, these keep the fingerprint that a run has in checkpoints of format 1.
  if (continue_outline || softening)
    add_numbers(checksum, continue_outline ? static_cast<int>(*continue_outline) : -1,
                softening.value_or(-1));
}

void add_geometry(Checksum& checksum, const Geometry& geometry) {
  const auto& [beam, angles, slices, bins, spacing, center, source_origin, source_detector, grid,
               detector_rows, row_spacing, center_row, slice_spacing, vectors, lamino_angle,
               height] = geometry;
  const auto& [rows, cols, pixel_size, row_offset, col_offset] = grid;
  add_numbers(checksum.add(angles), beam, slices, bins, spacing, center, source_origin,
              source_detector, rows, cols, pixel_size, row_offset, col_offset);
  // A stack of square pixels keeps the fingerprint that it has in checkpoints of format 1.
  if (geometry.has_independent_slices() && (slices == 1 || geometry.row_step() == spacing)) return;
  add_numbers(checksum, geometry.rows(), geometry.row_step(), geometry.central_row(),
              geometry.slice_step());
  checksum.add(std::as_bytes(std::span(vectors)));
  if (!geometry.has_independent_slices()) add_numbers(checksum, lamino_angle, height);
}

void add_placement(Checksum& checksum, const Placement& placement) {
  const auto& [transforms, center, lost_views, beam_level, offsets, tilt, height, angles] =
      placement;
  if (!angles.empty()) checksum.add(angles);
  checksum.add(std::as_bytes(std::span(transforms))).add(lost_views).add(offsets);
  add_numbers(checksum, center.value_or(-1), beam_level.value_or(-1), tilt, height);
}

}  // namespace

std::uint64_t fingerprint_of(const ReconstructOptions& options, const Summary& plan,
                             bool with_uncertainty) {
  Checksum checksum;
  add_method(checksum, options.method);
  add_geometry(checksum, plan.geometry);
  const PreparationOptions& asked = options.preparation;
  add_numbers(checksum, asked.bin, asked.outliers, asked.rings, asked.drift);
  if (asked.bad_views != Correction::automatic) add_numbers(checksum, asked.bad_views);
  const PreparationSummary& done = plan.preparation;
  add_numbers(checksum, done.kind, done.slices.first, done.margin, done.weighted);
  if (done.slice_margin != 0) add_numbers(checksum, done.slice_margin);
  if (done.placement != Placement{}) add_placement(checksum, done.placement);
  if (with_uncertainty) checksum.add(std::string("uncertainty"));
  const auto& [start, support, lower, upper] = options.priors;
  return checksum.add(start).add(support).add(lower).add(upper).value();
}

std::uint64_t fingerprint_of(const Settings& settings) {
  Checksum checksum;
  add_method(checksum, settings.options);
  for (const auto& [name, value] : settings.estimates) add_numbers(checksum.add(name), value);
  return checksum.add(settings.material_values).value();
}

}  // namespace ctrecon
