#include "ctrecon/io/formats/tiff_description.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>
#include <pugixml.hpp>

#include "ctrecon/io/formats/stored_array.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

nlohmann::json described_member(std::string text, const char* name) {
  // Early versions wrote "shape=(36,4,48)".
  if (text.starts_with("shape=("))
    text = fmt::format(R"({{"shape":[{}]}})", unwrapped(text.substr(6)));
  const auto json = nlohmann::json::parse(text.starts_with('{') ? text : "", nullptr, false);
  return json.is_object() && json.contains(name) &&
                 (json[name].is_primitive() ||
                  std::ranges::all_of(json[name], &nlohmann::json::is_primitive))
             ? json[name]
             : nlohmann::json();
}

TiffChannels ome_channels(const std::string& text) {
  pugi::xml_document document;
  document.load_string(text.c_str());
  const pugi::xml_node pixels = document.find_node([](pugi::xml_node node) {
    return !node.attribute("DimensionOrder").empty() && !node.attribute("SizeC").empty();
  });
  const auto size = [&](char axis) {
    return std::clamp<Index>(pixels.attribute(fmt::format("Size{}", axis).c_str()).as_llong(), 1,
                             limits::extent);
  };
  TiffChannels channels{size('C'), 1};
  // The fastest axis comes first.
  const std::string_view order = pixels.attribute("DimensionOrder").value();
  for (const char axis : {'Z', 'T'}) {
    if (order.find(axis) < order.find('C')) channels.run *= size(axis);
  }
  return channels;
}

}  // namespace

std::string TiffDescription::entry(std::string_view key) const {
  const std::size_t line = text_.find(fmt::format("\n{}=", key));
  if (!text_.starts_with("ImageJ=") || line == std::string::npos) return {};
  const std::size_t start = line + key.size() + 2;
  return text_.substr(start, text_.find_first_of("\r\n", start) - start);
}

std::optional<double> TiffDescription::number(std::string_view key) const {
  return parse_setting(entry(key));
}

Shape TiffDescription::shape() const {
  Shape shape;
  for (const auto& extent : described_member(text_, "shape"))
    shape.push_back(extent.is_number_integer() ? extent.get<Index>() : 0);
  return shape_problem(shape).empty() ? shape : Shape{};
}

bool TiffDescription::is_truncated() const { return described_member(text_, "truncated") == true; }

TiffChannels TiffDescription::channels(Index frames) const {
  const std::optional<double> count = number("channels");
  const TiffChannels stated =
      count ? TiffChannels{static_cast<Index>(std::clamp<double>(*count, 1, limits::extent)), 1}
            : ome_channels(text_);
  // tifffile calls the first of three axes channels, unless it is told otherwise.
  const bool divides = stated.count < frames && frames % stated.count == 0 &&
                       frames / stated.count % stated.run == 0;
  return divides ? stated : TiffChannels();
}

std::function<double(double)> TiffDescription::calibration() const {
  // ImageJ's numbers for them. Up to 3 they are polynomials.
  constexpr double exponential = 4, power = 5, logarithm = 6, none = 20;
  const double kind = number("cf").value_or(none);
  if (kind == none) return nullptr;
  if (kind < 0 || kind > logarithm || !number("c0") || !number("c1")) {
    throw InputError(
        fmt::format("its values are calibrated by ImageJ's function number {:g}, which is not "
                    "known here; convert it to 32 bits in ImageJ",
                    kind));
  }
  std::array<double, 5> c{};
  for (std::size_t i = 0; i < c.size(); ++i) c[i] = number(fmt::format("c{}", i)).value_or(0);
  return [kind, c](double x) {
    if (kind == exponential) return c[0] * std::exp(c[1] * x);
    if (kind == power) return c[0] * std::pow(x, c[1]);
    if (kind == logarithm) return c[0] * std::log(c[1] * (x == 0 ? 0.5 : x));
    return c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * c[4])));
  };
}

}  // namespace ctrecon
