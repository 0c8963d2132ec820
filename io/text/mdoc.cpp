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

/// The number that follows `label` and an equals sign.
std::optional<double> number_after(std::string_view title, std::string_view label) {
  const std::size_t at = title.find(label);
  if (at == std::string_view::npos) return std::nullopt;
  std::string_view rest = trim(title.substr(at + label.size()));
  if (!rest.starts_with('=')) return std::nullopt;
  rest = trim(rest.substr(1));
  rest = rest.substr(0, rest.find_first_not_of("+-0123456789.,"));
  return parse_setting(rest.substr(0, rest.find_last_not_of(',') + 1));
}

/// Versions of Tomo5 differ in what their title means. As in IMOD, RotationAngle tells which it is.
std::optional<double> tomo5_axis_angle(double title, std::optional<double> rotation) {
  if (!rotation) return std::nullopt;
  const auto title_is = [&](double degrees) {
    return std::abs(std::remainder(title - degrees, 360)) < 0.11;
  };
  if (title_is(-*rotation - 90)) return rotation;
  if (title_is(*rotation - 90)) return title;
  return title_is(90 - *rotation) ? std::optional(-title) : std::nullopt;
}

}  // namespace

std::optional<double> axis_angle_in_title(std::string_view title) {
  const std::optional<double> angle = number_after(title, "Tilt axis angle");
  return angle ? angle : number_after(title, "Tilt axis rotation angle");
}

bool is_mdoc(const std::vector<std::string>& lines) {
  return std::ranges::any_of(lines,
                             [](auto& line) { return mdoc_value(line, "zvalue").has_value(); });
}

TiltSeries parse_mdoc(const std::vector<std::string>& lines) {
  TiltSeries series;
  std::map<double, std::optional<double>> sections;
  std::optional<double>* tilt = nullptr;
  std::optional<double> tomo5_title, rotation;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const auto number = [&](std::string_view text) {
      if (const std::optional<double> value = parse_setting(text)) return *value;
      throw InputError(fmt::format("'{}' in line {} is not a number", unwrapped(text), i + 1));
    };
    if (const auto section = mdoc_value(lines[i], "zvalue")) {
      // SerialEM appends a section again when its image is retaken; the last one holds.
      tilt = &sections[number(*section)];
    } else if (const auto angle = mdoc_value(lines[i], "tiltangle"); angle && tilt != nullptr) {
      *tilt = number(*angle);
    } else if (const auto turn = mdoc_value(lines[i], "rotationangle"); turn && !rotation) {
      rotation = parse_setting(*turn);
    } else if (const auto pixel = mdoc_value(lines[i], "pixelspacing"); pixel && !series.pixel) {
      series.pixel = parse_setting(*pixel);
    } else if (const auto size = mdoc_value(lines[i], "imagesize"); size && !series.columns) {
      series.columns = parse_setting(trim(*size).substr(0, trim(*size).find_first_of(" \t")));
    } else if (!series.axis_angle && !tomo5_title) {
      series.axis_angle = axis_angle_in_title(lines[i]);
      tomo5_title = number_after(lines[i], "TiltAxisAngle");
    }
  }
  for (const auto& [section, angle] : sections) {
    if (!angle) throw InputError(fmt::format("[ZValue = {}] has no TiltAngle", section));
    series.tilts.push_back(*angle);
  }
  if (!tomo5_title) return series;
  series.axis_angle = tomo5_axis_angle(*tomo5_title, rotation);
  series.was_sorted = !std::ranges::is_sorted(series.tilts) &&
                      !std::ranges::is_sorted(series.tilts, std::greater());
  if (series.was_sorted) std::ranges::sort(series.tilts);
  return series;
}

}  // namespace ctrecon
