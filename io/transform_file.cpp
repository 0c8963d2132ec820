#include "ctrecon/io/transform_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/io/text/number_table.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {

std::vector<ViewTransform> read_transforms(const std::filesystem::path& path) {
  const std::vector<std::string> lines = read_text_lines(path);
  try {
    const Array<double> table =
        parse_number_table(lines, [](std::string_view) { return false; }).values;
    if (table.empty() || table.extent(1) != 6 ||
        !std::ranges::all_of(table, [](double value) { return std::isfinite(value); })) {
      throw InputError("each line must hold six finite numbers, A11 A12 A21 A22 DX DY");
    }
    std::vector<ViewTransform> transforms(table.extent(0));
    for (Index view = 0; view < table.extent(0); ++view) {
      const double* line = &table(view, 0);
      transforms[view] = {line[0], line[1], line[2], line[3], line[4], line[5]};
    }
    return transforms;
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("cannot read the transforms in {}: {}", path.string(), error.what()));
  }
}

std::string transforms_text(std::span<const ViewTransform> transforms) {
  std::string text;
  for (const auto& [a11, a12, a21, a22, dx, dy] : transforms) {
    text += fmt::format("{:12.7f}{:12.7f}{:12.7f}{:12.7f}{:12.3f}{:12.3f}\n", a11, a12, a21, a22,
                        dx, dy);
  }
  return text;
}

}  // namespace ctrecon
