#include "ctrecon/io/report/html/page.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/report/html/json_text.hpp"

namespace ctrecon {
namespace {

// page/page.html with its styles and scripts filled in by CMake.
constexpr std::string_view page_template =
#include "page.inc"
    ;

std::string page_json(const HtmlPage& page) {
  std::vector<std::string> cases(page.cases.size());
  std::ranges::transform(page.cases, cases.begin(), &HtmlCase::json);
  std::vector<std::string> tables(page.tables.size());
  std::ranges::transform(page.tables, tables.begin(),
                         [](const Table& table) { return to_json(table); });
  const NamedValues about{
      {"title", page.title}, {"version", page.version}, {"command", page.command}};
  return fmt::format(R"({{"about":{},"cases":{},"tables":{}}})", to_json(about), json_array(cases),
                     json_array(tables));
}

}  // namespace

std::string to_html(const HtmlPage& page) {
  constexpr std::string_view slot = "{{data}}";
  const std::size_t position = page_template.find(slot);
  std::string html(page_template.substr(0, position));
  // With no < in it, no text can end the element that holds the data.
  for (const char c : page_json(page)) html += c == '<' ? "\\u003c" : std::string_view(&c, 1);
  return html.append(page_template.substr(position + slot.size()));
}

}  // namespace ctrecon
