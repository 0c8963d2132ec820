#include "ctrecon/core/ct/prepared_scan.hpp"

#include <fmt/core.h>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {

void check_shapes(const PreparedScan& scan) {
  validate(scan.geometry);
  const Shape shape = scan.geometry.sinogram_shape();
  const auto check = [&](const Array<float>& rays, const char* name) {
    if (rays.size() == element_count(shape)) return;
    throw InputError(
        fmt::format("the {} has the shape {} but the geometry needs {} (view, row, bin)", name,
                    to_string(rays.shape()), to_string(shape)));
  };
  check(scan.sinogram, "sinogram");
  if (!scan.weights.empty()) check(scan.weights, "array of weights");
}

}  // namespace ctrecon
