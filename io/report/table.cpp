#include "ctrecon/io/report/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <string_view>

namespace ctrecon {
namespace {

std::string csv_field(const Value& value) {
  std::string text = exact_text(value);
  if (!std::holds_alternative<std::string>(value)) return text;
  if (text.find_first_of("=+-@\t\r") == 0) text = fmt::format("'{}", text);
  if (text.find_first_of(",;\"\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

template <class Cells>
std::string csv_line(const Cells& cells) {
  std::string line;
  for (std::size_t i = 0; i < cells.size(); ++i)
    line.append(i == 0 ? "" : ",").append(csv_field(cells[i]));
  return line + "\r\n";
}

std::string markdown_escaped(std::string_view text) {
  const auto is_word = [&](std::size_t i) {
    return i < text.size() && std::isalnum(static_cast<unsigned char>(text[i])) != 0;
  };
  std::string escaped;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    // An underscore inside a word is no markup.
    const bool is_markup = c == '_'
                               ? !(is_word(i - 1) && is_word(i + 1))
                               : std::string_view("\\`*[]<>|&~").find(c) != std::string_view::npos;
    if (is_markup) escaped += '\\';
    escaped += std::iscntrl(static_cast<unsigned char>(c)) != 0 ? ' ' : c;
  }
  return escaped;
}

/// The heading, the rule and the cells, all of one width. Numbers are aligned on the right.
std::vector<std::string> markdown_column(const Table& table, std::size_t column) {
  std::vector<std::string> cells{markdown_escaped(table.columns[column]), "---"};
  bool holds_text = false;
  for (const std::vector<Value>& row : table.rows) {
    cells.push_back(markdown_escaped(rounded_text(row.at(column))));
    holds_text = holds_text || std::holds_alternative<std::string>(row[column]);
  }
  const std::size_t width = std::ranges::max(cells, {}, &std::string::size).size();
  for (std::string& cell : cells)
    cell.insert(holds_text ? cell.size() : 0, width - cell.size(), ' ');
  cells[1] = std::string(width - 1, '-') + (holds_text ? '-' : ':');
  return cells;
}

}  // namespace

void Table::add_row(const NamedValues& cells) {
  rows.emplace_back(columns.size());
  for (const auto& [name, value] : cells) {
    const auto column = std::ranges::find(columns, name) - columns.begin();
    if (column == std::ssize(columns)) {
      columns.push_back(name);
      for (std::vector<Value>& row : rows) row.resize(columns.size());
    }
    rows.back()[column] = value;
  }
}

std::string to_csv(const Table& table) {
  std::string text = csv_line(table.columns);
  for (const std::vector<Value>& row : table.rows) text += csv_line(row);
  return text;
}

std::string to_markdown(const Table& table) {
  std::vector<std::string> lines(table.rows.size() + 2, "|");
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    const std::vector<std::string> cells = markdown_column(table, column);
    for (std::size_t i = 0; i < lines.size(); ++i) lines[i] += fmt::format(" {} |", cells[i]);
  }
  std::string text = fmt::format("# {}\n\n", markdown_escaped(table.title));
  for (const std::string& line : lines) text += line + '\n';
  if (!table.notes.empty()) text += '\n';
  for (const std::string& note : table.notes) text += fmt::format("- {}\n", markdown_escaped(note));
  return text;
}

}  // namespace ctrecon
