#include "ctrecon/io/text/mdoc.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

/// The value of a line "KEY = VALUE" or "[KEY = VALUE]", if it has that key.
std::optional<std::string_view> mdoc_value(std::string_view line, std::string_view key) {
  const std::size_t equals = line.find('=');
  if (equals == std::string_view::npos || to_lower(unwrapped(line.substr(0, equals))) != key) {
    return std::nullopt;
  }
  return line.substr(equals + 1);
}

/// SerialEM gives it in a title: "Tilt axis angle = 85.3, binning = 4".
std::optional<double> axis_angle_in(std::string_view line) {
  constexpr std::string_view label = "Tilt axis angle =";
  const std::size_t at = line.find(label);
  if (at == std::string_view::npos) return std::nullopt;
  const std::string_view rest = trim(line.substr(at + label.size()));
  return parse_number(rest.substr(0, rest.find_first_of(", ")));
}

}  // namespace

bool is_mdoc(const std::vector<std::string>& lines) {
  return std::ranges::any_of(lines,
                             [](auto& line) { return mdoc_value(line, "zvalue").has_value(); });
}

TiltSeries parse_mdoc(const std::vector<std::string>& lines) {
  TiltSeries series;
  std::map<double, std::optional<double>> sections;
  std::optional<double>* tilt = nullptr;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const auto number = [&](std::string_view text) {
      const auto value = parse_number(text, text.find(',') == std::string_view::npos ? '.' : ',');
      if (value && std::isfinite(*value)) return *value;
      throw InputError(fmt::format("'{}' in line {} is not a number", unwrapped(text), i + 1));
    };
    if (const auto section = mdoc_value(lines[i], "zvalue")) {
      // SerialEM appends a section again when its image is retaken; the last one holds.
      tilt = &sections[number(*section)];
    } else if (const auto angle = mdoc_value(lines[i], "tiltangle"); angle && tilt != nullptr) {
      *tilt = number(*angle);
    } else if (!series.axis_angle) {
      series.axis_angle = axis_angle_in(lines[i]);
    }
  }
  for (const auto& [section, angle] : sections) {
    if (!angle) throw InputError(fmt::format("[ZValue = {}] has no TiltAngle", section));
    series.tilts.push_back(*angle);
  }
  return series;
}

}  // namespace ctrecon
