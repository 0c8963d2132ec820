#pragma once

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

/// The cells of a line, parted by semicolons, tabs, commas or spaces, whichever it uses.
Fields split_fields(std::string_view text);

bool is_number(std::string_view field);

/// Most of its cells are numbers.
bool is_row_of_numbers(const TableLine& line);

/// From the first row of numbers on. Throws InputError if there is none.
TableLines below_titles(TableLines lines);

}  // namespace ctrecon
