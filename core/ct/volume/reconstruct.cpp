#include "ctrecon/core/ct/reconstruct.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/core/ct/volume/reconstruction.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/memory.hpp"

namespace ctrecon {

Result reconstruct(ScanSource& source, const ReconstructOptions& options,
                   const ProgressCallback& progress) {
  Shape shape = resolve_geometry(source.header(), options.preparation).image_shape();
  if (element_count(shape) > total_memory() / Index{sizeof(float)}) {
    throw InputError(fmt::format(
        "an image of {} pixels does not fit in memory; make it smaller with --slices, --bin or "
        "--size, or let the command line write it to a file slab by slab",
        to_string(shape)));
  }
  Reconstruction run(source, options, {.slabs = options.slabs}, progress);
  shape = run.summary().geometry.image_shape();
  run.choose_settings();
  const Index count = run.summary().slabs.count;
  Array<float> image(shape);
  for (Index number = 0; number < count && (number == 0 || !run.interrupted()); ++number) {
    const SlabResult slab = run.solve(number, {}, number, count);
    std::ranges::copy(slab.solution.image, &image(run.slab(number).kept.first, 0, 0));
    run.record(number, slab);
  }
  return {std::move(image), run.summary()};
}

Result reconstruct(const Scan& scan, const ReconstructOptions& options,
                   const ProgressCallback& progress) {
  ScanInMemory source(scan);
  return reconstruct(source, options, progress);
}

}  // namespace ctrecon
