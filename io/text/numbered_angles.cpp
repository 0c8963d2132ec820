#include "ctrecon/io/text/numbered_angles.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/io/text/table_lines.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {

std::vector<double> parse_numbered_angles(std::vector<std::string> lines) {
  for (std::string& line : lines) {
    const std::size_t end = line.find_first_not_of("0123456789 \"");
    if (end != std::string::npos && line[end] == ':') line[end] = '\t';
  }
  const std::vector<TableLine> content = content_lines(lines);
  // Settings with headings of their own may stand above the table.
  std::size_t first = 0, column = 1;
  bool is_named = false;
  for (std::size_t i = 0; i < content.size(); ++i) {
    const Fields fields = split_fields(content[i].text);
    const auto heading = std::ranges::find_if(fields, [](std::string_view field) {
      return names_angles(field) || to_lower(field) == "rotpos";
    });
    if (heading == fields.end() && (is_named || fields.empty() || is_number(fields[0]))) continue;
    first = i + 1;
    is_named = heading != fields.end();
    column = is_named ? std::max<Index>(heading - fields.begin(), 1) : 1;
  }
  const TableLines rows = std::span(content).subspan(first);
  std::vector<double> angles;
  double previous = 0;
  for (const TableLine& line : rows) {
    const Fields fields = split_fields(line.text);
    const auto cell = [&](std::size_t at) {
      return at < fields.size() ? parse_setting(fields[at]) : std::nullopt;
    };
    const std::optional<double> number = cell(0), angle = cell(column);
    if (!number || !angle ||
        fields.size() > std::max(split_fields(rows[0].text).size(), std::size_t{2})) {
      throw InputError(fmt::format("line {}, '{}', is not a projection's number and its angle",
                                   line.number, line.text.substr(0, 40)));
    }
    if (*number != previous + 1 && !(angles.empty() && *number == 0))
      throw InputError(fmt::format("line {} is for projection {:g}, where {:g} is due", line.number,
                                   *number, previous + 1));
    previous = *number;
    angles.push_back(*angle);
  }
  return angles;
}

}  // namespace ctrecon
