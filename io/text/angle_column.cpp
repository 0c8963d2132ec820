#include "ctrecon/io/text/angle_column.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

using Column = std::vector<double>;

bool is_other_quantity(std::string_view heading) {
  return has_word(heading, {"index", "idx",   "id",   "number",    "num",   "no",     "nr",
                            "count", "order", "step", "increment", "error", "offset", "speed",
                            "time",  "dose",  "file", "filename",  "name",  "series"}) ||
         heading.ends_with('#');
}

bool is_plain_angle(std::string_view heading) {
  return std::ranges::all_of(words_of(heading), [](const std::string& word) {
    return names_angles(word) || has_word(word, {"rotation", "projection", "view", "in", "deg",
                                                 "degree", "degrees", "rad", "radian", "radians"});
  });
}

double span_of(const Column& column) {
  const auto [lowest, highest] = std::ranges::minmax(column);
  return highest - lowest;
}

/// The same angles, in degrees or in radians, but for rounding.
bool repeats_angles(const Column& other, const Column& degrees) {
  const double tolerance = 1e-3 * span_of(degrees);
  return std::ranges::any_of(std::array{1.0, 180 / std::numbers::pi}, [&](double factor) {
    return std::ranges::equal(
        other, degrees, [&](double a, double b) { return std::abs(a * factor - b) <= tolerance; });
  });
}

/// The least and the largest step from one value to the next.
std::pair<double, double> steps_in(const Array<double>& table, Index col) {
  Column steps(table.extent(0) - 1);
  for (Index row = 0; row < std::ssize(steps); ++row)
    steps[row] = table(row + 1, col) - table(row, col);
  const auto [least, largest] = std::ranges::minmax(steps);
  return {least, largest};
}

bool is_monotonic(const Array<double>& table, Index col) {
  const auto [least, largest] = steps_in(table, col);
  return least > 0 || largest < 0;
}

double distance_to_next_column(const Array<double>& table, Index col) {
  double sum = 0;
  for (Index row = 0; row < table.extent(0); ++row)
    sum += std::abs(table(row, col + 1) - table(row, col));
  return sum;
}

}  // namespace

std::vector<std::size_t> angle_headings(const Fields& headings) {
  std::vector<std::size_t> columns;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    if (names_angles(headings[i]) && !is_other_quantity(headings[i])) columns.push_back(i);
  }
  const auto is_qualified = [&](std::size_t i) { return !is_plain_angle(headings[i]); };
  if (!std::ranges::all_of(columns, is_qualified)) std::erase_if(columns, is_qualified);
  return columns;
}

std::size_t choose_angle_column(const Fields& headings, const std::vector<Column>& columns) {
  // "tilt" may also head the numbers of the tilts, or a fixed inclination of the axis.
  std::vector<double> spans;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Column& column = columns[i];
    const bool counts =
        (column[0] == 0 || column[0] == 1) && words_of(headings[i]) == words_of("tilt") &&
        std::ranges::adjacent_find(column, [](double a, double b) { return b != a + 1; }) ==
            column.end();
    spans.push_back(counts ? std::numeric_limits<double>::min() : span_of(column));
  }
  const std::size_t widest = std::ranges::max_element(spans) - spans.begin();
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (i == widest || spans[i] <= std::numeric_limits<double>::min() ||
        repeats_angles(columns[i], columns[widest]))
      continue;
    throw InputError(
        fmt::format("the columns '{}' and '{}' could both be the angles; keep one, or give the "
                    "other a heading without angle, theta or tilt",
                    headings[std::min(i, widest)], headings[std::max(i, widest)]));
  }
  return widest;
}

bool starts_with_angles(const Array<double>& table, std::string_view text_above) {
  if (table.extent(0) < 3 || table.extent(1) < 3) return false;
  // Neighbouring bins are alike, and the outermost sees little but air.
  const bool runs_alone = is_monotonic(table, 0) && !is_monotonic(table, 1);
  const auto [least, largest] = steps_in(table, 0);
  if (names_angles(text_above)) {
    double usual = 0;
    for (Index col = 1; col + 1 < table.extent(1); ++col)
      usual = std::max(usual, distance_to_next_column(table, col));
    return runs_alone || (largest > least && distance_to_next_column(table, 0) > 5 * usual);
  }
  if (runs_alone && table.extent(0) >= 8 && largest - least < 0.1 * std::abs(least)) {
    throw InputError(
        "its first column goes in even steps, as a detector's values do not; if it holds the "
        "angles, put the line '# angle,...' above it, and else remove it");
  }
  return false;
}

}  // namespace ctrecon
