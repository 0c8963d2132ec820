#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

struct TableLine {
  Index number;  ///< In the file, from 1.
  std::string_view text;
};
using TableLines = std::span<const TableLine>;
using Fields = std::vector<std::string_view>;

/// Lines with something in them, less comments and the separators of empty cells at either end.
std::vector<TableLine> content_lines(const std::vector<std::string>& lines);

/// The last line with text above line `number`, if it is a comment, without its mark. NumPy and
/// others write the headings so.
std::optional<TableLine> comment_above(const std::vector<std::string>& lines, Index number);

/// The cells of a line, parted by semicolons, tabs, commas or spaces, whichever it uses. They lose
/// their quotes and brackets, but for round ones about a number.
Fields split_fields(std::string_view text);

bool is_number(std::string_view field);

/// Most of its cells are numbers.
bool is_row_of_numbers(const TableLine& line);

/// From the first row of numbers on. Throws InputError if there is none.
TableLines below_titles(TableLines lines);

}  // namespace ctrecon
