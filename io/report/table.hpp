#pragma once

#include <string>
#include <vector>

#include "ctrecon/io/report/value.hpp"

namespace ctrecon {

struct Table {
  std::string title;
  std::vector<std::string> columns;
  std::vector<std::vector<Value>> rows;  ///< Each with one value per column.
  std::vector<std::string> notes;        ///< Sentences on how the figures were made.

  /// Appends a row given by column name. New names become columns; other cells stay empty.
  void add_row(const NamedValues& cells);
};

/// RFC 4180, at full precision. Text that a spreadsheet would run as a formula gets a leading '.
std::string to_csv(const Table& table);

/// {format_version, title, notes, columns, rows}, with one object for each row.
std::string to_json(const Table& table);

/// Rounded and aligned, so that it also reads well on a terminal.
std::string to_markdown(const Table& table);

}  // namespace ctrecon
