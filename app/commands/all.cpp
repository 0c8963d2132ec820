#include <memory>

#include "ctrecon/app/command_line.hpp"
#include "ctrecon/app/commands/compare.hpp"
#include "ctrecon/app/commands/info.hpp"
#include "ctrecon/app/commands/reconstruct.hpp"
#include "ctrecon/app/commands/simulate.hpp"
#include "ctrecon/app/commands/study_ct.hpp"
#include "ctrecon/app/options/codecs.hpp"
#include "ctrecon/app/studies/sharpe_study.hpp"
#include "ctrecon/app/terminal/console.hpp"
#include "ctrecon/app/threads.hpp"

namespace ctrecon {
namespace {

struct RunningOptions {
  std::string config;
  std::optional<Index> threads;
  bool quiet = false;
};

void add_running_options(Command& command, const Team& team) {
  const auto running = std::make_shared<RunningOptions>();
  add_group(command.options, "Running",
            {
                bind_option("config", running->config, as_text("FILE"),
                            "Take options from 'name = value' lines, or from an earlier JSON "
                            "report. Flags override them"),
                threads_option(running->threads),
                bind_option("quiet", running->quiet, as_switch(),
                            "Print only figures that were asked for, warnings and errors"),
            });
  command.run = [running, team, run = std::move(command.run)](const std::string& typed) {
    set_quiet(running->quiet || !team.leads());
    if (!team.allows_threads && running->threads != 1) {
      running->threads = 1;
      if (team.leads())
        print_warning("this MPI library allows no threads, so each rank has one; start more ranks");
    }
    use_threads(running->threads, team.size_on_this_machine, team.own_cores);
    return run(typed);
  };
}

}  // namespace

std::vector<Command> all_commands(const Team& team) {
  std::vector<Command> commands;
  commands.push_back(reconstruct_command(team));
  commands.push_back(simulate_command());
  commands.push_back(compare_command());
  commands.push_back(info_command());
  commands.push_back(study_ct_command());
  commands.push_back(study_sharpe_command());
  for (Command& command : commands) add_running_options(command, team);
  return commands;
}

}  // namespace ctrecon
