#include "ctrecon/io/text/table_lines.hpp"

#include <algorithm>
#include <array>

#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

/// A spreadsheet's error codes are bad values, although they start like comments.
bool starts_comment(std::string_view text) {
  const auto starts = [&](std::string_view mark) { return text.starts_with(mark); };
  constexpr std::array marks{"#", "%", "//", "!", "```"};
  constexpr std::array errors{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"};
  return std::ranges::any_of(marks, starts) && std::ranges::none_of(errors, starts);
}

/// A comment starts the line, perhaps in quotes, or follows a blank: the end of "50%" is none.
std::string_view without_comment(std::string_view text) {
  if (text.starts_with('"') && starts_comment(text.substr(1))) return {};
  for (std::size_t at = 0; (at = text.find_first_of("#%/!`", at)) != nowhere; ++at) {
    const bool after_blank = at == 0 || text[at - 1] == ' ' || text[at - 1] == '\t';
    if (after_blank && starts_comment(text.substr(at))) return text.substr(0, at);
  }
  return text;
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

}  // namespace

std::vector<TableLine> content_lines(const std::vector<std::string>& lines) {
  constexpr const char* padding = " \t,;";
  std::vector<TableLine> content;
  for (Index i = 0; i < std::ssize(lines); ++i) {
    std::string_view text = without_comment(lines[i]);
    if (text.find_first_not_of(" \t,;\"[](){}") == nowhere) continue;
    text = text.substr(0, text.find_last_not_of(padding) + 1);
    content.push_back({i + 1, text.substr(text.find_first_not_of(padding))});
  }
  return content;
}

std::optional<TableLine> comment_above(const std::vector<std::string>& lines, Index number) {
  while (--number > 0) {
    const std::string_view text = lines[number - 1];
    const std::size_t start = text.find_first_not_of("#%/!`-= \t,;");
    if (start == nowhere) continue;
    if (!starts_comment(text)) break;
    return TableLine{number, text.substr(start)};
  }
  return std::nullopt;
}

Fields split_fields(std::string_view text) {
  const char separator = separator_of(text);
  Fields fields;
  bool quoted = false;
  std::size_t start = 0;
  for (std::size_t at = 0; at <= text.size(); ++at) {
    if (at < text.size() && text[at] == '"') quoted = !quoted;
    if (at < text.size() && (quoted || text[at] != separator)) continue;
    const std::string_view cell = text.substr(start, at - start);
    const std::string_view field = is_in_round_brackets(cell) ? cell : unwrapped(cell);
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

}  // namespace ctrecon
