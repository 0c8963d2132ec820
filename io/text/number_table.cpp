#include "ctrecon/io/text/number_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/text/angle_column.hpp"
#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/io/text/table_lines.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

/// Turns fields into numbers with the one decimal mark that fits them all.
class NumberReader {
 public:
  void add(Index line, std::string_view field) {
    const std::optional<double> with_point = parse_number(field, '.');
    const bool marked = field.find_first_of(".,") != std::string_view::npos;
    const std::optional<double> with_comma = marked ? parse_number(field, ',') : with_point;
    const auto place = [&] { return fmt::format("'{}' in line {}", field.substr(0, 40), line); };
    if (!with_point && !with_comma) {
      throw InputError(
          fmt::format("{} is not a number; mend it, or start the line with #", place()));
    }
    if (!with_comma && needs_point_.empty()) needs_point_ = place();
    if (!with_point && needs_comma_.empty()) needs_comma_ = place();
    if (field.find(',') != std::string_view::npos && has_comma_.empty()) has_comma_ = place();
    const bool bracketed = is_in_round_brackets(field);
    if (bracketed && in_brackets_.empty()) in_brackets_ = place();
    has_minus_ |= unwrapped(field).starts_with('-');
    has_plain_ |= !bracketed;
    with_point_.push_back((bracketed ? -1 : 1) * with_point.value_or(0));
    with_comma_.push_back((bracketed ? -1 : 1) * with_comma.value_or(0));
  }

  /// `small` says that thousands do not occur, which settles a field such as 1,234.
  std::vector<double> finish(bool small) {
    // A spreadsheet that puts negative numbers in brackets does so for all of them, and no others.
    if (!in_brackets_.empty() && (has_minus_ || !has_plain_)) {
      throw InputError(fmt::format(
          "the brackets of {} may or may not mean a minus; write it with its sign", in_brackets_));
    }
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
  std::string in_brackets_;
  bool has_minus_ = false;
  bool has_plain_ = false;
};

/// 0, 1, 2, ... or 1, 2, 3, ..., written as whole numbers.
bool counts_up(const Fields& fields) {
  const int first = !fields.empty() && unwrapped(fields[0]) == "1" ? 1 : 0;
  for (Index i = 0; i < std::ssize(fields); ++i) {
    if (unwrapped(fields[i]) != std::to_string(first + i)) return false;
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
    return line.text.find_first_of(". ") == std::string_view::npos && parse_number(line.text, ',');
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

std::vector<double> read_column(TableLines lines, std::size_t column, std::size_t width) {
  NumberReader reader;
  for (const TableLine& line : lines) {
    const Fields fields = split_fields(line.text);
    require_width(line, fields, width);
    reader.add(line.number, fields[column]);
  }
  return reader.finish(true);
}

/// A slip in typing a number, or a program's word for one that it lacks.
bool is_spoilt_number(std::string_view field) {
  const std::string lower = to_lower(field);
  constexpr std::array lacks{"n/a", "na", "none", "null", "error", "?", "-"};
  if (field.starts_with('#') || std::ranges::count(lacks, lower) > 0) return true;
  const auto count_of = [&](std::string_view letters) {
    return std::ranges::count_if(
        field, [&](char letter) { return letters.find(letter) != std::string_view::npos; });
  };
  const Index digits = count_of("0123456789"),
              others =
                  std::ssize(field) - digits - count_of(".,") - (field.starts_with('-') ? 1 : 0);
  return digits > 0 && (others <= 1 || lower.ends_with("deg"));
}

/// The line above the first row of numbers may be that row, and no heading.
void refuse_spoilt_first_row(const TableLine& above, std::size_t width) {
  const Fields fields = width == 1 ? Fields{unwrapped(above.text)} : split_fields(above.text);
  if (fields.size() == width &&
      (is_spoilt_number(fields.back()) || (width > 1 && is_number(fields[0]))))
    NumberReader().add(above.number, fields.back());
}

NumberList headed_column(const Fields& headings, const std::vector<std::size_t>& columns,
                         TableLines rows) {
  Fields names;
  std::vector<std::vector<double>> values;
  for (const std::size_t column : columns) {
    names.push_back(headings[column]);
    values.push_back(read_column(rows, column, headings.size()));
  }
  const std::size_t chosen = choose_angle_column(names, values);
  return {std::move(values[chosen]), std::string(names[chosen])};
}

/// With the comment above the first row among them, if it could head the columns.
std::vector<TableLine> with_commented_headings(std::vector<TableLine> content,
                                               const std::vector<std::string>& lines) {
  const std::optional<TableLine> comment = comment_above(lines, content[0].number);
  if (!comment || content[0].text.starts_with('[') || !is_row_of_numbers(content[0]))
    return content;
  const Fields words = split_fields(comment->text);
  // "# angle, deg" heads one column with decimal commas.
  if (words.size() != split_fields(content[0].text).size() ||
      (!names_angles(words.back()) && could_be_decimal_commas(content)))
    return content;
  // "# tilt series" and "# angle list" are titles.
  if (has_word(words.back(), {"series", "list", "table", "values"})) return content;
  content.insert(content.begin(), *comment);
  return content;
}

std::optional<NumberList> column_by_heading(TableLines lines, bool (*is_wanted)(std::string_view)) {
  const auto has_number = [](const TableLine& line) {
    return std::ranges::any_of(split_fields(line.text), is_number);
  };
  const std::size_t width = split_fields(lines.back().text).size();
  if (width < 2 || lines.size() < 3) return std::nullopt;
  // The headings are the last line above the values that names the column; units may follow it.
  for (Index i = std::ranges::find_if(lines, is_row_of_numbers) - lines.begin() - 1; i >= 0; --i) {
    const Fields headings = split_fields(lines[i].text);
    const std::vector<std::size_t> columns = angle_headings(headings);
    TableLines rows = lines.subspan(i + 1);
    if (headings.size() != width || columns.empty() || !is_wanted(headings[columns[0]]) ||
        rows.size() < 2 || has_number(lines[i]))
      continue;
    std::vector<std::string> with_units(headings.begin(), headings.end());
    Index last_title = 0;
    if (!has_number(rows[0])) {
      const Fields units = split_fields(rows[0].text);
      for (const std::size_t column : units.size() == width ? columns : decltype(columns)()) {
        if (is_spoilt_number(units[column])) NumberReader().add(rows[0].number, units[column]);
        with_units[column] += fmt::format(" {}", units[column]);
      }
      last_title = rows[0].number;
      rows = rows.subspan(1);
    }
    if (could_be_decimal_commas(rows) && !counts_up(column_of(rows, columns.back() == 0 ? 1 : 0))) {
      refuse_ambiguous_comma(rows.back());
    }
    NumberList list = headed_column({with_units.begin(), with_units.end()}, columns, rows);
    list.last_title_line = last_title;
    return list;
  }
  return std::nullopt;
}

/// pandas heads the columns 0, 1, 2, ... No scan starts with such a row and goes on in fractions.
bool starts_with_column_numbers(TableLines rows) {
  if (rows.size() < 2 || !counts_up(split_fields(rows[0].text))) return false;
  const Fields second = split_fields(rows[1].text);
  return second.size() == split_fields(rows[0].text).size() + 1 ||
         std::ranges::any_of(second, [](auto field) {
           return field.find_first_of(".,") != std::string_view::npos;
         });
}

}  // namespace

NumberTable parse_number_table(const std::vector<std::string>& lines,
                               bool (*is_label)(std::string_view heading)) {
  const std::vector<TableLine> content = content_lines(lines);
  TableLines rows = below_titles(content);
  if (starts_with_column_numbers(rows) ||
      (rows.size() > 1 && std::ranges::any_of(split_fields(rows[0].text), is_label)))
    rows = rows.subspan(1);
  const std::size_t width = split_fields(rows[0].text).size();
  const bool is_headed = rows.data() != content.data();
  const std::optional<TableLine> above =
      is_headed ? rows.data()[-1] : comment_above(lines, rows[0].number);
  const Fields headings = above ? split_fields(above->text) : Fields();
  const std::vector<std::size_t> named = angle_headings(headings);
  const bool labelled =
      width > 1 && headings.size() == width && named.size() == 1 && is_label(headings[named[0]]);
  const std::size_t label = labelled ? named[0] : width;
  const bool numbered = width > (labelled ? 2U : 1U) && label != 0 && (is_headed || labelled) &&
                        counts_up(column_of(rows, 0));
  const std::size_t first = numbered ? 1 : 0;
  const Shape shape{std::ssize(rows), static_cast<Index>(width - first) - (labelled ? 1 : 0)};
  require_memory(element_count(shape) * Index{4 * sizeof(double)}, "it");

  NumberReader reader;
  for (const TableLine& line : rows) {
    const Fields fields = split_fields(line.text);
    require_width(line, fields, width);
    for (std::size_t i = first; i < width; ++i) {
      if (i != label) reader.add(line.number, fields[i]);
    }
  }
  NumberTable table{Array<double>(shape), {}};
  std::ranges::copy(reader.finish(false), table.values.begin());
  for (Index i = 0; i + 1 < rows[0].number; ++i) table.text_above += lines[i] + '\n';
  if (labelled) table.labels = {read_column(rows, label, width), std::string(headings[label])};
  return table;
}

NumberList parse_number_list(const std::vector<std::string>& lines,
                             bool (*is_wanted)(std::string_view heading)) {
  const std::vector<TableLine> content = content_lines(lines);
  if (content.empty()) return {};
  if (auto list = column_by_heading(with_commented_headings(content, lines), is_wanted))
    return std::move(*list);

  const TableLines rows = below_titles(content);
  std::string heading;
  for (Index i = 0; i + 1 < rows[0].number; ++i) heading += lines[i] + '\n';
  const Index last_title = rows.data() == content.data() ? 0 : rows.data()[-1].number;
  const bool decimal_commas = could_be_decimal_commas(rows);
  if (decimal_commas && could_be_numbered_rows(rows)) refuse_ambiguous_comma(rows.back());
  const std::size_t width = decimal_commas ? 1 : split_fields(rows[0].text).size();
  if (last_title > 0 && width <= 2 && rows.size() > 1)
    refuse_spoilt_first_row(rows.data()[-1], width);
  if (width == 2 && counts_up(column_of(rows, 0)))
    return {read_column(rows, 1, width), heading, last_title};
  if (width == 1 && has_word(heading, {"index"}) && counts_up(column_of(rows, 0)))
    throw InputError("it only numbers the views; save their angles too");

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
  return {reader.finish(true), heading, last_title};
}

}  // namespace ctrecon
