#include "ctrecon/io/scan/view_vectors.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/registry.hpp"
#include "ctrecon/io/text/number_table.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

constexpr Index numbers_per_view = 12;

Array<double> vector_table(std::string given) {
  const auto parse = [](const std::vector<std::string>& lines) {
    return parse_number_table(lines, [](std::string_view) { return false; }).values;
  };
  if (std::error_code error;
      !std::filesystem::exists(given, error) && std::ranges::count(given, ',') > 1) {
    std::ranges::replace(given, ';', '\n');
    return parse(decode_text_lines(given));
  }
  if (could_be_text(given)) return parse(read_text_lines(given));
  const ArrayFile file = open_single_file(given);
  const StoredArray* array = find_array(file, "vectors");
  if (array == nullptr && main_arrays(file).size() > 1)
    throw InputError("the file holds several arrays, and none is named vectors");
  if (array == nullptr) array = main_arrays(file).front();
  require_readable(file, *array);
  return read_whole<double>(*array);
}

}  // namespace

std::vector<ViewVectors> read_view_vectors(const std::string& given) {
  try {
    const Array<double> table = vector_table(given);
    if (table.empty() || table.shape().back() != numbers_per_view) {
      throw InputError(
          fmt::format("the table is {}, but needs a row of twelve numbers for each view: the "
                      "source, the detector's middle, "
                      "the column step and the row step, each as x, y, z",
                      to_string(table.shape())));
    }
    return as_view_vectors(table);
  } catch (const InputError& error) {
    throw InputError(fmt::format("--vectors: {}", error.what()));
  }
}

std::string to_text(std::span<const ViewVectors> vectors) {
  std::string text;
  for (const ViewVectors& view : vectors)
    text += fmt::format("{}{}", text.empty() ? "" : ";", fmt::join(numbers_in(view), ","));
  return text;
}

std::vector<ViewVectors> as_view_vectors(std::span<const double> numbers) {
  std::vector<ViewVectors> vectors;
  for (; std::ssize(numbers) >= numbers_per_view; numbers = numbers.subspan(numbers_per_view)) {
    if (!std::ranges::all_of(numbers.first(numbers_per_view),
                             [](double number) { return std::isfinite(number); })) {
      throw InputError(fmt::format("view {} has a number that is not finite", vectors.size()));
    }
    const auto at = [&](std::size_t first) {
      return Vector3{numbers[first], numbers[first + 1], numbers[first + 2]};
    };
    vectors.push_back({at(0), at(3), at(6), at(9)});
  }
  return vectors;
}

std::vector<double> numbers_in(const ViewVectors& view) {
  std::vector<double> numbers;
  for (const Vector3& part : {view.source, view.middle, view.column_step, view.row_step})
    numbers.insert(numbers.end(), part.begin(), part.end());
  return numbers;
}

}  // namespace ctrecon
