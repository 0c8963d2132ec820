#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

struct NumberList {
  std::vector<double> values;
  std::string heading;        ///< The text above the values, which may name their unit.
  Index last_title_line = 0;  ///< The last line passed over as a title, if any.
};

struct NumberTable {
  Array<double> values;      ///< (row, col)
  NumberList labels;         ///< A column that its heading set apart.
  std::string text_above{};  ///< Titles, headings and comments.
};

/// The numbers in the lines of a CSV or text file. Titles, headings, comments, empty rows and the
/// row numbers that pandas adds are passed over. The only column whose heading `is_label` is kept
/// apart. Throws InputError naming the line.
NumberTable parse_number_table(const std::vector<std::string>& lines,
                               bool (*is_label)(std::string_view heading));

/// One row or one column of angles, or the column of a table whose heading `is_wanted`.
NumberList parse_number_list(const std::vector<std::string>& lines,
                             bool (*is_wanted)(std::string_view heading));

}  // namespace ctrecon
