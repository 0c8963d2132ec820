#include "ctrecon/io/text/number_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

using Fields = std::vector<std::string_view>;
constexpr std::size_t nowhere = std::string_view::npos;

struct TableLine {
  Index number;
  std::string_view text;
};
using TableLines = std::span<const TableLine>;

/// Lines with something in them, less comments and the separators of empty cells at either end.
std::vector<TableLine> content_lines(const std::vector<std::string>& lines) {
  constexpr const char* padding = " \t,;";
  std::vector<TableLine> content;
  for (Index i = 0; i < std::ssize(lines); ++i) {
    std::string_view text = lines[i];
    for (const std::string_view mark : {"#", "%", "//", "!"}) {
      for (std::size_t at = text.find(mark); at != nowhere; at = text.find(mark, at + 1)) {
        // A mark inside a row, as in Excel's #N/A or in 50%, is a bad value and no comment.
        if (at == 0 || text[at - 1] == ' ' || (at == 1 && text[0] == '"'))
          text = text.substr(0, at);
      }
    }
    if (text.find_first_not_of(" \t,;\"[](){}") == nowhere) continue;
    text = text.substr(0, text.find_last_not_of(padding) + 1);
    content.push_back({i + 1, text.substr(text.find_first_not_of(padding))});
  }
  return content;
}

/// Commas separate, except beside a stronger separator or where numbers stand apart without one.
char separator_of(std::string_view text) {
  if (text.find(';') != nowhere) return ';';
  if (text.find('\t') != nowhere && text.find(",\t") == nowhere) return '\t';
  if (text.find(',') == nowhere) return ' ';
  for (std::size_t at = text.find(' '); at != nowhere; at = text.find(' ', at + 1)) {
    const std::size_t next = text.find_first_not_of(' ', at);
    const bool after_digit = at > 0 && text[at - 1] >= '0' && text[at - 1] <= '9';
    if (after_digit && text.find_first_of("0123456789+-", at) == next) return ' ';
  }
  return ',';
}

Fields split_fields(std::string_view text) {
  const char separator = separator_of(text);
  Fields fields;
  bool quoted = false;
  std::size_t start = 0;
  for (std::size_t at = 0; at <= text.size(); ++at) {
    if (at < text.size() && text[at] == '"') quoted = !quoted;
    if (at < text.size() && (quoted || text[at] != separator)) continue;
    const std::string_view field = unwrapped(text.substr(start, at - start));
    const bool blank_separates = separator == ' ' || separator == '\t';
    if (!field.empty() || (!blank_separates && !fields.empty())) fields.push_back(field);
    start = at + 1;
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

bool is_number(std::string_view field) { return parse_number_with_any_mark(field).has_value(); }

bool is_row_of_numbers(const TableLine& line) {
  const Fields fields = split_fields(line.text);
  return 2 * std::ranges::count_if(fields, is_number) > std::ssize(fields);
}

TableLines below_titles(TableLines lines) {
  const auto first = std::ranges::find_if(lines, is_row_of_numbers);
  if (first == lines.end()) throw InputError("it holds no row of numbers");
  return {first, lines.end()};
}

/// Turns fields into numbers with the one decimal mark that fits them all.
class NumberReader {
 public:
  void add(Index line, std::string_view field) {
    const std::optional<double> with_point = parse_number(field, '.');
    const bool marked = field.find_first_of(".,") != nowhere;
    const std::optional<double> with_comma = marked ? parse_number(field, ',') : with_point;
    const auto place = [&] { return fmt::format("'{}' in line {}", field.substr(0, 40), line); };
    if (!with_point && !with_comma) {
      throw InputError(
          fmt::format("{} is not a number; mend it, or start the line with #", place()));
    }
    if (!with_comma && needs_point_.empty()) needs_point_ = place();
    if (!with_point && needs_comma_.empty()) needs_comma_ = place();
    if (field.find(',') != nowhere && has_comma_.empty()) has_comma_ = place();
    with_point_.push_back(with_point.value_or(0));
    with_comma_.push_back(with_comma.value_or(0));
  }

  /// `small` says that thousands do not occur, which settles a field such as 1,234.
  std::vector<double> finish(bool small) {
    if (!needs_point_.empty() && !needs_comma_.empty()) {
      throw InputError(fmt::format("{} has a decimal point and {} a decimal comma; use one kind",
                                   needs_point_, needs_comma_));
    }
    if (!needs_point_.empty() || has_comma_.empty()) return std::move(with_point_);
    if (!needs_comma_.empty() || small) return std::move(with_comma_);
    throw InputError(
        fmt::format("the comma of {} could mark decimals or thousands; save the "
                    "file with decimal points and no thousands separator",
                    has_comma_));
  }

 private:
  std::vector<double> with_point_;
  std::vector<double> with_comma_;
  std::string needs_point_;
  std::string needs_comma_;
  std::string has_comma_;
};

/// 0, 1, 2, ... or 1, 2, 3, ..., written as whole numbers.
bool counts_up(const Fields& fields) {
  const int first = !fields.empty() && fields[0] == "1" ? 1 : 0;
  for (Index i = 0; i < std::ssize(fields); ++i) {
    if (fields[i] != std::to_string(first + i)) return false;
  }
  return fields.size() > 1;
}

Fields column_of(TableLines lines, std::size_t column) {
  Fields cells;
  for (const TableLine& line : lines) {
    const Fields fields = split_fields(line.text);
    cells.push_back(column < fields.size() ? fields[column] : std::string_view());
  }
  return cells;
}

void require_width(const TableLine& line, const Fields& fields, std::size_t width) {
  if (fields.size() == width) return;
  throw InputError(
      fmt::format("line {} has {} value(s) where the lines before it have {}; is the "
                  "file cut short, or a cell empty?",
                  line.number, fields.size(), width));
}

/// True for a column such as "0,5", "1,75", in which no line has more than one comma.
bool could_be_decimal_commas(TableLines lines) {
  const auto fits = [](const TableLine& line) {
    return line.text.find_first_of(". ") == nowhere && parse_number(line.text, ',');
  };
  return lines.size() > 1 && std::ranges::all_of(lines, fits);
}

/// Decimals that are all alike, or that start with a zero, are no column of their own.
bool could_be_numbered_rows(TableLines lines) {
  const Fields second = column_of(lines, 1);
  const auto stands_alone = [](std::string_view field) {
    return field == "0" || (!field.empty() && !field.starts_with('0'));
  };
  return counts_up(column_of(lines, 0)) && std::ranges::all_of(second, stands_alone) &&
         std::ranges::count(second, second[0]) < std::ssize(second);
}

[[noreturn]] void refuse_ambiguous_comma(const TableLine& line) {
  throw InputError(
      fmt::format("'{}' in line {} could be one number with a decimal comma or two "
                  "columns; save one column with decimal points",
                  line.text, line.number));
}

NumberList read_column(TableLines lines, std::size_t column, std::string_view heading) {
  const std::size_t width = split_fields(lines[0].text).size();
  NumberReader reader;
  for (const TableLine& line : lines) {
    const Fields fields = split_fields(line.text);
    require_width(line, fields, width);
    reader.add(line.number, fields[column]);
  }
  return {reader.finish(true), std::string(heading)};
}

std::optional<NumberList> column_by_heading(TableLines lines, bool (*is_wanted)(std::string_view)) {
  for (std::size_t i = 0; i + 2 < lines.size() && !is_row_of_numbers(lines[i]); ++i) {
    const Fields headings = split_fields(lines[i].text);
    const TableLines rows = lines.subspan(i + 1);
    const Fields first_row = split_fields(rows[0].text);
    const auto wanted = std::ranges::find_if(headings, is_wanted);
    const std::size_t column = wanted - headings.begin();
    if (headings.size() < 2 || first_row.size() != headings.size() || wanted == headings.end() ||
        !is_number(first_row[column])) {
      continue;
    }
    if (could_be_decimal_commas(rows) && !(column == 1 && counts_up(column_of(rows, 0)))) {
      refuse_ambiguous_comma(rows.back());
    }
    return read_column(rows, column, *wanted);
  }
  return std::nullopt;
}

/// pandas heads the columns 0, 1, 2, ... No scan starts with such a row and goes on in fractions.
bool starts_with_column_numbers(TableLines rows) {
  if (rows.size() < 2 || !counts_up(split_fields(rows[0].text))) return false;
  const Fields second = split_fields(rows[1].text);
  return second.size() == split_fields(rows[0].text).size() + 1 ||
         std::ranges::any_of(second,
                             [](auto field) { return field.find_first_of(".,") != nowhere; });
}

}  // namespace

Array<double> parse_number_table(const std::vector<std::string>& lines) {
  const std::vector<TableLine> content = content_lines(lines);
  TableLines rows = below_titles(content);
  if (starts_with_column_numbers(rows)) rows = rows.subspan(1);
  const std::size_t width = split_fields(rows[0].text).size();
  const bool has_heading = rows.data() != content.data();
  const bool numbered = has_heading && width > 1 && counts_up(column_of(rows, 0));
  const Shape shape{std::ssize(rows), static_cast<Index>(width) - (numbered ? 1 : 0)};
  require_memory(element_count(shape) * Index{4 * sizeof(double)}, "it");

  NumberReader reader;
  for (const TableLine& line : rows) {
    const Fields fields = split_fields(line.text);
    require_width(line, fields, width);
    for (std::size_t i = numbered ? 1 : 0; i < width; ++i) reader.add(line.number, fields[i]);
  }
  Array<double> table(shape);
  std::ranges::copy(reader.finish(false), table.begin());
  return table;
}

NumberList parse_number_list(const std::vector<std::string>& lines,
                             bool (*is_wanted)(std::string_view heading)) {
  const std::vector<TableLine> content = content_lines(lines);
  if (content.empty()) return {};
  if (auto list = column_by_heading(content, is_wanted)) return std::move(*list);

  const TableLines rows = below_titles(content);
  std::string heading;
  for (Index i = 0; i + 1 < rows[0].number; ++i) heading += lines[i] + '\n';
  const bool decimal_commas = could_be_decimal_commas(rows);
  if (decimal_commas && could_be_numbered_rows(rows)) refuse_ambiguous_comma(rows.back());
  const std::size_t width = decimal_commas ? 1 : split_fields(rows[0].text).size();
  if (width == 2 && counts_up(column_of(rows, 0))) return read_column(rows, 1, heading);

  // Rows of several numbers are one list only if wrapped, as NumPy prints it in brackets.
  const bool one_list = rows.size() == 1 || rows[0].text.starts_with('[');
  NumberReader reader;
  for (const TableLine& line : rows) {
    const Fields fields = decimal_commas ? Fields{line.text} : split_fields(line.text);
    if (fields.size() > 1 && !one_list && is_row_of_numbers(line)) {
      throw InputError(
          fmt::format("line {} has {} values; give one row, one column, or a table "
                      "with a column headed 'angle'",
                      line.number, fields.size()));
    }
    for (const std::string_view field : fields) reader.add(line.number, field);
  }
  return {reader.finish(true), heading};
}

}  // namespace ctrecon
