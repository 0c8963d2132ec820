#include "ctrecon/app/command_line.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>

#include "ctrecon/app/options/arguments.hpp"
#include "ctrecon/app/options/config_file.hpp"
#include "ctrecon/app/terminal/console.hpp"
#include "ctrecon/app/terminal/help.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

using Words = std::vector<std::string>;

/// Removes a request for help from the words, and says whether there was one.
bool take_help_request(Words& words) {
  const bool leads = !words.empty() && words[0] == "help";
  if (leads) words.erase(words.begin());
  const auto is_help = [](const std::string& word) { return word == "--help" || word == "-h"; };
  return std::erase_if(words, is_help) > 0 || leads;
}

/// Removes the command's name from the words. Null if they do not begin with one.
const Command* take_command(Words& words, const std::vector<Command>& commands) {
  std::string name;
  for (std::size_t count = 1; count <= std::min<std::size_t>(2, words.size()); ++count) {
    name += (count == 1 ? "" : " ") + words[count - 1];
    const auto found = std::ranges::find(commands, name, &Command::name);
    if (found == commands.end()) continue;
    words.erase(words.begin(), words.begin() + static_cast<Index>(count));
    return &*found;
  }
  return nullptr;
}

[[noreturn]] void refuse_command(const Words& words, const std::vector<Command>& commands) {
  std::string names;
  for (const Command& command : commands) names += (names.empty() ? "" : ", ") + command.name;
  throw InputError(fmt::format(
      "{}; begin with one of {}. 'ctrecon --help' has examples",
      words.empty() ? "no command was given" : fmt::format("'{}' is not a command", words[0]),
      names));
}

void set_options(const Command& command, const Words& words, const Team& team) {
  const std::vector<GivenOption> given = parse_arguments(words, command.options);
  Options configurable = command.options;
  std::erase_if(configurable, [](const Option& option) { return option.name == "config"; });
  for (const auto& [option, text] : given) {
    if (option->name != "config") continue;
    for (const std::string& warning : apply_config_file(text, configurable)) {
      if (team.leads()) print_warning(warning);
    }
  }
  for (const auto& [option, text] : given) option->set(text);
  for (const auto& [option, text] : given) {
    if (option->name == "config") require_config_kept(text, command.options);
  }
  for (const Option& option : command.options) {
    if (!option.is_required || option.get() != Value()) continue;
    throw InputError(
        fmt::format("{} is missing\nUsage: {}", option_synopsis(option), usage_line(command)));
  }
}

ExitStatus dispatch(Words words, const Team& team) {
  const std::vector<Command> commands = all_commands(team);
  const bool wants_help = take_help_request(words);
  const Command* command = take_command(words, commands);
  // Only a reconstruction is shared among processes.
  if (!team.leads() && (wants_help || command == nullptr || command->name != "reconstruct")) {
    return ExitStatus::done;
  }
  if (wants_help) {
    print_result(command != nullptr ? command_help(*command) : overview_help(commands));
    return ExitStatus::done;
  }
  if (words == Words{"--version"}) {
    print_result(fmt::format("ctrecon {}\n", ctrecon_version()));
    return ExitStatus::done;
  }
  if (command == nullptr) refuse_command(words, commands);
  set_options(*command, words, team);
  std::string typed = "ctrecon " + command->name;
  for (const std::string& word : words) typed += ' ' + shell_word(word);
  return command->run(typed);
}

}  // namespace

int run_command_line(int argc, const char* const* argv, const Team& team) {
  // A limit on file size then shows as an ordinary failure to write.
  std::signal(SIGXFSZ, SIG_IGN);
  const auto fail = [&](ExitStatus status, std::string_view cause) {
    print_error(team.leads() ? std::string(cause) : fmt::format("rank {}: {}", team.rank, cause));
    return static_cast<int>(status);
  };
  try {
    return static_cast<int>(dispatch(Words(argv + std::min(argc, 1), argv + argc), team));
  } catch (const InputError& error) {
    return fail(ExitStatus::bad_input, error.what());
  } catch (const std::bad_alloc&) {
    return fail(ExitStatus::failed,
                "out of memory; --max-memory, --bin and --slices make a job smaller");
  } catch (const std::exception& error) {
    return fail(ExitStatus::failed, error.what());
  }
}

}  // namespace ctrecon
