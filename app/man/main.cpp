// Writes the man page, from the same table of commands as the help, to the file it is given.

#include <string>
#include <string_view>

#include "ctrecon/app/command_line.hpp"
#include "ctrecon/app/terminal/help.hpp"
#include "ctrecon/io/atomic_file.hpp"

namespace ctrecon {
namespace {

constexpr std::string_view closing_sections = R"(.SH EXIT STATUS
0 when done, 2 for bad usage or bad input, 130 when interrupted, and 1 for anything else.
.SH NOTES
Defaults are in brackets.
Results go to standard output; progress and warnings go to standard error.
.B ctrecon\-mpi
takes the same arguments, and shares the slabs of a volume among the ranks of
.BR mpirun (1).
.SH SEE ALSO
The manual, which is installed in share/doc/ctrecon.
)";

/// One line of plain text.
std::string roff_line(std::string_view text) {
  std::string line = "\\&";
  for (const char c : text) {
    line += c == '\\' ? "\\e" : c == '-' ? "\\-" : c == '\'' ? "\\(aq" : std::string(1, c);
  }
  return line + '\n';
}

std::string command_section(const Command& command) {
  std::string text = ".SH ctrecon " + command.name + '\n' + roff_line(command.summary);
  for (const std::string& group : option_groups(command)) {
    if (!group.empty()) text += ".SS " + roff_line(group);
    for (const Option& option : command.options) {
      if (option.group != group) continue;
      text += ".TP\n.B " + roff_line(option_synopsis(option)) + roff_line(option.help);
    }
  }
  text += ".SS Examples\n.EX\n";
  for (const std::string& example : command.examples) text += roff_line(example);
  return text + ".EE\n";
}

std::string man_page(const std::vector<Command>& commands) {
  std::string text = R"(.TH CTRECON 1 "" "ctrecon )" + std::string(ctrecon_version()) + R"("
.nh
.ad l
.SH NAME
ctrecon \- CT reconstruction for scans that miss a wedge of angles
.SH SYNOPSIS
.nf
)";
  for (const Command& command : commands) text += roff_line(usage_line(command));
  text += ".fi\n";
  for (const Command& command : commands) text += command_section(command);
  return text.append(closing_sections);
}

}  // namespace
}  // namespace ctrecon

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  ctrecon::write_file(argv[1], ctrecon::man_page(ctrecon::all_commands()));
}
