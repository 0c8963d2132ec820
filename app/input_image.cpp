#include "ctrecon/app/input_image.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/io/image_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {

Array<float> read_finite_image(const std::filesystem::path& path) {
  Array<float> values = read_image(path).values;
  const auto bad = std::ranges::count_if(values, [](float value) { return !std::isfinite(value); });
  if (bad > 0) {
    throw InputError(fmt::format(
        "{} has {} values that are NaN or infinite, so it cannot be scored", path.string(), bad));
  }
  return values;
}

}  // namespace ctrecon
