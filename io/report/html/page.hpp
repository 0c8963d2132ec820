#pragma once

#include <string>
#include <vector>

#include "ctrecon/io/report/html/case.hpp"
#include "ctrecon/io/report/table.hpp"

namespace ctrecon {

/// A run or a study, for a browser.
struct HtmlPage {
  std::string title;
  std::string version;  ///< Of ctrecon.
  std::string command;  ///< Repeats the work.
  std::vector<HtmlCase> cases{};
  std::vector<Table> tables{};  ///< The first stands above the cases, and the others below.
};

/// One file that loads nothing else. Whatever text it is given is shown as text, never as markup.
std::string to_html(const HtmlPage& page);

}  // namespace ctrecon
