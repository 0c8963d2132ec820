#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// The (row, col) numbers in the lines of a CSV or text file. Titles, headings, comments, empty
/// rows and the row numbers that pandas adds are passed over. Throws InputError naming the line.
Array<double> parse_number_table(const std::vector<std::string>& lines);

struct NumberList {
  std::vector<double> values;
  std::string heading;        ///< The text above the values, which may name their unit.
  Index last_title_line = 0;  ///< The last line passed over as a title, if any.
};

/// One row or one column of numbers, or the column of a table whose heading `is_wanted`.
NumberList parse_number_list(const std::vector<std::string>& lines,
                             bool (*is_wanted)(std::string_view heading));

}  // namespace ctrecon
