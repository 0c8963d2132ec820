#include "ctrecon/app/terminal/help.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace ctrecon {
namespace {

constexpr std::size_t help_width = 80;

/// Whole lines, each but the first indented, for a text that starts at column `indent`.
std::string wrapped(std::string_view text, std::size_t indent) {
  std::string lines;
  while (text.size() > help_width - indent) {
    const std::size_t space = text.rfind(' ', help_width - indent);
    if (space == std::string_view::npos) break;
    lines += fmt::format("{}\n{:{}}", text.substr(0, space), "", indent);
    text.remove_prefix(space + 1);
  }
  return lines.append(text) + '\n';
}

std::string help_entry(std::string_view term, std::string_view text, std::size_t indent) {
  const std::string gap = term.size() + 4 > indent ? '\n' + std::string(indent, ' ')
                                                   : std::string(indent - 2 - term.size(), ' ');
  return fmt::format("  {}{}{}", term, gap, wrapped(text, indent));
}

}  // namespace

std::string usage_line(const Command& command) {
  std::string line = "ctrecon " + command.name;
  for (const Option& option : command.options) {
    if (option.is_positional) {
      line += option.is_required ? ' ' + option.placeholder
                                 : fmt::format(" [{}...]", option.placeholder);
    } else if (option.is_required) {
      const std::string flag =
          option.letter != 0 ? std::string(1, option.letter) : '-' + option.name;
      line += fmt::format(" -{} {}", flag, option.placeholder);
    }
  }
  return line + " [options]";
}

std::string option_synopsis(const Option& option) {
  if (option.is_positional) return option.placeholder;
  return fmt::format("{}--{}{}{}", option.letter != 0 ? fmt::format("-{}, ", option.letter) : "",
                     option.name, option.is_switch() ? "" : " ", option.placeholder);
}

std::vector<std::string> option_groups(const Command& command) {
  std::vector<std::string> groups;
  for (const Option& option : command.options) {
    if (std::ranges::find(groups, option.group) == groups.end()) groups.push_back(option.group);
  }
  return groups;
}

std::string command_help(const Command& command) {
  std::string text =
      fmt::format("{}\nUsage: {}\n", wrapped(command.summary, 0), usage_line(command));
  for (const std::string& group : option_groups(command)) {
    text += group.empty() ? "\n" : fmt::format("\n{}:\n", group);
    for (const Option& option : command.options) {
      if (option.group == group) text += help_entry(option_synopsis(option), option.help, 28);
    }
  }
  text += "\nDefaults are in brackets. Examples:\n";
  for (const std::string& example : command.examples) text += fmt::format("  {}\n", example);
  return text;
}

std::string overview_help(const std::vector<Command>& commands) {
  std::string text =
      "CT reconstruction for scans that miss a wedge of angles.\n\n"
      "Usage: ctrecon COMMAND [options]\n\nCommands:\n";
  for (const Command& command : commands) text += help_entry(command.name, command.summary, 16);
  text += "\nExamples:\n";
  for (const Command& command : commands) text += fmt::format("  {}\n", command.examples.at(0));
  return text +
         "\n'ctrecon COMMAND --help' lists a command's options; --version prints the version.\n"
         "Exit status: 0 done, 2 bad usage or bad input, 130 interrupted, 1 anything else.\n";
}

}  // namespace ctrecon
