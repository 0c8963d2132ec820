#include "ctrecon/core/ct/methods/method.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/projection/stack_projector.hpp"

namespace ctrecon {

const MethodEntry& method_entry(const MethodOptions& options) {
  using Row = std::pair<Method, const MethodEntry*>;
  static constexpr std::array table{Row{Method::fsps, &fsps_method},
                                    Row{Method::tv, &fsps_method},
                                    Row{Method::fbp, &fbp_method},
                                    Row{Method::sirt, &sirt_method},
                                    Row{Method::cgls, &cgls_method},
                                    Row{Method::fsps_nls, &fsps_nls_method},
                                    Row{Method::adaptive_fsps, &adaptive_fsps_method},
                                    Row{Method::epsa, &paper_method},
                                    Row{Method::pgsa_be, &paper_method}};
  if (options.preset == Preset::paper) return paper_method;
  const auto* const row = std::ranges::find(table, options.method, &Row::first);
  if (row == table.end()) throw InputError("--method names no method that this ctrecon has");
  return *row->second;
}

bool couples_slices(const MethodOptions& options) {
  return options.couple_slices && method_entry(options).is_regularised;
}

bool follows_rays_across_slices(const Geometry& geometry, const MethodOptions& options) {
  return !geometry.has_independent_slices() && method_entry(options).usual_iterations != nullptr;
}

Array<float> starting_image(MethodJob& job) {
  Array<float> image = std::move(job.salvage.empty() ? job.start : job.salvage);
  if (image.empty()) image = Array<float>(job.scan.geometry.image_shape());
  job.scan.bounds.project(image);
  return image;
}

Index working_memory(const Geometry& geometry, const MethodOptions& options) {
  const auto bytes_of = [&](const Footprint& footprint, Index slices, Index rows) {
    const auto pixels = static_cast<double>(geometry.grid.rows * geometry.grid.cols);
    const auto rays = static_cast<double>(geometry.views() * geometry.bins);
    return sizeof(float) * (footprint.images * pixels * static_cast<double>(slices) +
                            footprint.sinograms * rays * static_cast<double>(rows));
  };
  // The scaled scan and its weights; and, whatever the number of slices, the projector's rays and
  // the bounds that a disc or a mask gives.
  // Where rays cross slices, the projector also holds them and parts of the image in its own order.
  const Footprint held = follows_rays_across_slices(geometry, options)
                             ? Footprint{.images = 1, .sinograms = 3.5}
                             : Footprint{.sinograms = 2};
  // So does that of a thick stack, with room for eight more slices and the rays' places. Its image
  // stands for one sheaf and the bands of many threads.
  const double sheaves =
      geometry.has_independent_slices() && suits_stack_kernels(geometry)
          ? bytes_of({.images = 1, .sinograms = 1}, geometry.slices + 8, geometry.slices + 13)
          : 0;
  const double scan = sheaves + bytes_of(held, geometry.slices, geometry.rows()) +
                      bytes_of({.images = 2, .sinograms = 20}, 1, 1);
  const double solving = bytes_of(method_entry(options).footprint(geometry, options),
                                  geometry.slices, geometry.rows());
  // Materials are found with the default method, on one slice.
  const double choosing =
      options.materials > 0 ? bytes_of(fsps_method.footprint(geometry.slab({0, 1}), {}), 1, 1) : 0;
  return static_cast<Index>(std::min(scan + std::max(solving, choosing), std::ldexp(1.0, 60)));
}

}  // namespace ctrecon
