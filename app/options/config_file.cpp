#include "ctrecon/app/options/config_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "ctrecon/app/options/codecs.hpp"
#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/report/report.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

constexpr std::string_view cell_separators = ",;\t|";
constexpr std::string_view name_separators = "=:,;\t|";
constexpr std::size_t nowhere = std::string_view::npos;

struct ConfigLine {
  std::size_t number;
  std::string text;
};

struct Assignment {
  std::string name;
  std::string value;
  char separator = 0;  ///< 0 for a name alone.
};

/// The first of `marks`, from `start` on, that is not between quotes. An apostrophe opens a
/// quotation only at the start of a word.
std::size_t find_unquoted(std::string_view text, std::string_view marks, std::size_t start = 0) {
  for (std::size_t i = start; i < text.size(); ++i) {
    if (marks.find(text[i]) != nowhere) return i;
    const bool starts_word =
        i == 0 || text[i - 1] == ' ' || name_separators.find(text[i - 1]) != nowhere;
    if (text[i] != '"' && (text[i] != '\'' || !starts_word)) continue;
    if (const std::size_t close = text.find(text[i], i + 1); close != nowhere) i = close;
  }
  return nowhere;
}

std::string_view without_quotes(std::string_view text) {
  text = trim(text);
  const bool is_quoted = text.size() >= 2 && (text[0] == '"' || text[0] == '\'') &&
                         text.find(text[0], 1) == text.size() - 1;
  return is_quoted ? trim(text.substr(1, text.size() - 2)) : text;
}

/// The line less comments, section headings and a spreadsheet's empty cells.
std::string_view config_content(std::string_view text) {
  constexpr std::string_view padding = " ,;\t|\\";
  text = without_quotes(text.substr(0, text.find_last_not_of(padding) + 1));
  if (text.find_first_of("#;%[") == 0 || text.starts_with("//") || text.starts_with("sep="))
    return {};
  for (std::size_t at = find_unquoted(text, "#"); at != nowhere;
       at = find_unquoted(text, "#", at + 1)) {
    if (padding.find(text[at - 1]) != nowhere) text = text.substr(0, at);
  }
  text = text.substr(0, text.find_last_not_of(padding) + 1);
  if (text.find_first_not_of(" ,;\t|\"-") == nowhere) return {};
  return text.substr(text.find_first_not_of(padding));
}

/// Whether the text begins with --name or name=.
bool starts_assignment(std::string_view text, const Options& options) {
  text = trim(text);
  if (text.starts_with("--")) return true;
  if (text.starts_with('-')) return find_option(options, text.substr(0, text.find(' '))) != nullptr;
  const std::size_t equals = text.find('=');
  return equals != nowhere && find_option(options, trim(text.substr(0, equals))) != nullptr;
}

/// Cuts a row such as "tau=0.1; method=tv" or "--tau 0.1 --method tv" into its assignments.
std::vector<std::string_view> split_assignments(std::string_view text, const Options& options) {
  if (!starts_assignment(text, options)) return {text};
  std::vector<std::string_view> parts;
  std::size_t at = text.starts_with('-') ? 0 : text.find('=');
  while ((at = find_unquoted(text, " ,;\t", at + 1)) != nowhere) {
    if (!starts_assignment(text.substr(at + 1), options)) continue;
    parts.push_back(config_content(text.substr(0, at)));
    text = trim(text.substr(at + 1));
    at = text.starts_with('-') ? 0 : text.find('=');
  }
  parts.push_back(text);
  return parts;
}

Assignment parse_assignment(std::string_view text, const Options& options) {
  std::size_t at = find_unquoted(text, name_separators);
  const std::size_t space = text.find(' ');
  if (space < at && find_option(options, without_quotes(text.substr(0, at))) == nullptr) {
    // "tau 0.1" is a setting, but "Data of Monday" is not.
    const bool has_one_value = find_unquoted(trim(text.substr(space)), " ") == nowhere;
    if (has_one_value || text.starts_with('-')) at = space;
  }
  if (at == nowhere) return {std::string(without_quotes(text)), {}};
  std::string_view value = trim(text.substr(at + 1));
  if (text[at] == '\t' && value.starts_with('=')) value.remove_prefix(1);
  return {std::string(without_quotes(text.substr(0, at))), std::string(without_quotes(value)),
          text[at]};
}

std::vector<std::string_view> split_cells(std::string_view text, char separator) {
  std::vector<std::string_view> cells;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(find_unquoted(text, {&separator, 1}, start), text.size());
    cells.push_back(without_quotes(text.substr(start, end - start)));
    start = end + 1;
  }
  return cells;
}

/// Rewrites a last two lines that are a row of names above a row of values, one setting to a line.
void unfold_columns(std::vector<ConfigLine>& lines, const Options& options) {
  if (lines.size() < 2) return;
  const ConfigLine head = lines[lines.size() - 2];
  const ConfigLine body = lines.back();
  const std::size_t at = find_unquoted(head.text, cell_separators);
  if (at == nowhere) return;
  const std::vector<std::string_view> names = split_cells(head.text, head.text[at]);
  const std::vector<std::string_view> values = split_cells(body.text, head.text[at]);
  const auto is_name = [&](std::string_view cell) { return find_option(options, cell) != nullptr; };
  if (values.size() != names.size() || !std::ranges::all_of(names, is_name) || is_name(values[0]))
    return;
  lines.resize(lines.size() - 2);
  for (std::size_t i = 0; i < names.size(); ++i) {
    lines.push_back({body.number, fmt::format("{}=\"{}\"", names[i], values[i])});
  }
}

/// Rewrites the rows below a header such as "option,value,remark" as plain assignments. The names
/// are in the first column that is not the values'.
void pick_value_column(std::vector<ConfigLine>& lines, const Options& options) {
  for (auto head = lines.begin(); head != lines.end(); ++head) {
    if (find_option(options, parse_assignment(head->text, options).name) != nullptr) return;
    const std::size_t at = find_unquoted(head->text, name_separators);
    if (at == nowhere) continue;
    const char separator = head->text[at];
    const std::string header = to_lower(head->text);
    const std::vector<std::string_view> titles = split_cells(header, separator);
    const std::size_t column = std::ranges::find(titles, "value") - titles.begin();
    if (column == titles.size()) continue;
    for (auto row = lines.erase(head); row != lines.end(); ++row) {
      const std::vector<std::string_view> cells = split_cells(row->text, separator);
      if (cells.size() <= std::max<std::size_t>(column, 1) || cells.size() > titles.size())
        continue;
      row->text = fmt::format("{}=\"{}\"", cells[column == 0 ? 1 : 0], cells[column]);
    }
    return;
  }
}

/// Anything that could be a mistyped setting is not a title.
bool is_title(const Assignment& line, const Options& options) {
  if (find_option(options, line.name) != nullptr) return false;
  if (line.separator == '=' || line.name.starts_with("--")) return false;
  const bool is_one_word = line.name.find(' ') == nowhere;
  return line.separator == 0 || !is_one_word ||
         (!parse_real(with_decimal_points(line.value)) &&
          similar_option(options, line.name) == nullptr);
}

/// Spreadsheets save decimal commas, so a config may have them, unlike the command line.
void set_with_any_decimal_mark(const Option& option, std::string value) {
  // A range of angles is only text to its option, which would take the commas as they are.
  if (option.name == "angles" && value.find_first_not_of("0123456789+-.,:eE ") == nowhere)
    std::ranges::replace(value, ',', '.');
  try {
    option.set(value);
  } catch (const InputError& as_typed) {
    try {
      option.set(with_decimal_points(value));
    } catch (const InputError&) {
      throw as_typed;
    }
  }
}

/// Sets options, and refuses one that is given two different values.
class ConfigTarget {
 public:
  explicit ConfigTarget(const Options& options) : options_(options) {}

  bool is_untouched() const { return values_.empty(); }

  void assign(const std::string& name, const std::string& value) {
    const Option& option = require_option(options_, name);
    const auto [earlier, is_new] = values_.emplace(option.name, value);
    if (!is_new && !option.is_repeatable && earlier->second != value) {
      throw InputError(fmt::format("{} is given as '{}' and as '{}'; keep one", option.name,
                                   earlier->second, value));
    }
    set_with_any_decimal_mark(option, option.is_switch() && value.empty() ? "true" : value);
  }

 private:
  const Options& options_;
  std::map<std::string, std::string> values_;
};

void apply_json_config(const std::vector<std::string>& lines, ConfigTarget& target) {
  std::string text;
  for (const std::string& line : lines) text += line + '\n';
  for (const auto& [name, value] : settings_from_json(text)) target.assign(name, exact_text(value));
}

}  // namespace

std::vector<std::string> apply_config(const std::vector<std::string>& lines,
                                      const Options& options) {
  std::vector<ConfigLine> content;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::string_view text = config_content(lines[i]);
    if (!text.empty()) content.push_back({i + 1, std::string(text)});
  }
  ConfigTarget target(options);
  if (!content.empty() && content[0].text.starts_with('{')) {
    apply_json_config(lines, target);
    return {};
  }
  pick_value_column(content, options);
  unfold_columns(content, options);
  std::vector<std::string> warnings;
  for (const auto& [number, text] : content) {
    for (const std::string_view part : split_assignments(text, options)) {
      const Assignment assignment = parse_assignment(part, options);
      if (target.is_untouched() && is_title(assignment, options)) {
        warnings.push_back(fmt::format("line {} is no setting, and was taken for a title", number));
        continue;
      }
      try {
        target.assign(assignment.name, assignment.value);
      } catch (const InputError& error) {
        throw InputError(fmt::format("line {}: {}", number, error.what()));
      }
    }
  }
  if (target.is_untouched() && !warnings.empty()) {
    throw InputError("no line is a setting; write them like 'tau = 0.1'");
  }
  return warnings;
}

void require_config_kept(const std::filesystem::path& path, const Options& options) {
  for (const Option& option : options) {
    if (std::error_code error;
        option.is_output && std::filesystem::equivalent(exact_text(option.get()), path, error))
      refuse_output(path, "it is the config, one of the inputs; choose another name");
  }
}

std::vector<std::string> apply_config_file(const std::filesystem::path& path,
                                           const Options& options) {
  const std::vector<std::string> lines = read_text_lines(path);
  const auto located = [&](std::string_view text) {
    return fmt::format("{}: {}", path.string(), text);
  };
  try {
    std::vector<std::string> warnings = apply_config(lines, options);
    for (std::string& warning : warnings) warning = located(warning);
    return warnings;
  } catch (const InputError& error) {
    throw InputError(located(error.what()));
  }
}

}  // namespace ctrecon
