#include "ctrecon/core/ct/reconstruct.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/core/ct/volume/reconstruction.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/memory.hpp"

namespace ctrecon {
namespace {

UncertainResult gather_slabs(ScanSource& source, const ReconstructOptions& options,
                             const ProgressCallback& progress, bool with_uncertainty) {
  Shape shape = resolve_geometry(source.header(), options.preparation).image_shape();
  if (element_count(shape) > total_memory() / Index{sizeof(float)} / (with_uncertainty ? 2 : 1)) {
    throw InputError(fmt::format(
        "an image of {} pixels does not fit in memory; make it smaller with --slices, --bin or "
        "--size, or let the command line write it to a file slab by slab",
        to_string(shape)));
  }
  Reconstruction run(source, options,
                     {.slabs = options.slabs, .estimates_uncertainty = with_uncertainty}, progress);
  shape = run.summary().geometry.image_shape();
  run.choose_settings();
  const Index count = run.summary().slabs.count;
  Array<float> image(shape), uncertainty;
  if (with_uncertainty) uncertainty = Array<float>(shape);
  for (Index number = 0; number < count && (number == 0 || !run.interrupted()); ++number) {
    const SlabResult slab = run.solve(number, {}, number, count);
    std::ranges::copy(slab.solution.image, &image(run.slab(number).kept.first, 0, 0));
    if (!slab.uncertainty.empty())
      std::ranges::copy(slab.uncertainty, &uncertainty(run.slab(number).kept.first, 0, 0));
    run.record(number, slab);
  }
  if (run.interrupted()) uncertainty = {};
  return {std::move(image), run.summary(), std::move(uncertainty)};
}

}  // namespace

Result reconstruct(ScanSource& source, const ReconstructOptions& options,
                   const ProgressCallback& progress) {
  UncertainResult result = gather_slabs(source, options, progress, false);
  return {std::move(result.image), std::move(result.summary)};
}

UncertainResult reconstruct_with_uncertainty(ScanSource& source, const ReconstructOptions& options,
                                             const ProgressCallback& progress) {
  return gather_slabs(source, options, progress, true);
}

Result reconstruct(const Scan& scan, const ReconstructOptions& options,
                   const ProgressCallback& progress) {
  ScanInMemory source(scan);
  return reconstruct(source, options, progress);
}

}  // namespace ctrecon
