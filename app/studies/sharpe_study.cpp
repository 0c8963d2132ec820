#include "ctrecon/app/studies/sharpe_study.hpp"

#include <fmt/core.h>

#include <memory>

#include "ctrecon/app/options/codecs.hpp"
#include "ctrecon/app/studies/sharpe_instance.hpp"
#include "ctrecon/app/studies/sharpe_methods.hpp"
#include "ctrecon/app/studies/study_folder.hpp"
#include "ctrecon/app/terminal/console.hpp"
#include "ctrecon/app/terminal/progress.hpp"

namespace ctrecon {
namespace {

struct SharpeArguments {
  std::string folder;
  Index trials = 50;
  Index seed = 0;
  std::optional<Index> assets;
};

// Each array follows the order of `sharpe_methods`.
struct SharpeSize {
  Index assets;
  Index return_scenarios;
  Index risk_scenarios;
  std::array<double, 4> paper_objectives;
  std::array<double, 4> paper_seconds;
};

constexpr std::array<SharpeSize, 6> sharpe_sizes{{
    {100, 5, 20, {1.52, 1.36, 1.24, 1.50}, {0.0282, 1.06, 4.74, 0.0333}},
    {100, 20, 5, {1.76, 1.79, 1.78, 1.74}, {0.0111, 1.03, 3.83, 0.0331}},
    {100, 20, 20, {1.68, 1.62, 1.59, 1.62}, {0.0136, 1.04, 4.00, 0.0534}},
    {400, 20, 10, {1.88, 1.84, 1.85, 1.82}, {0.268, 4.45, 16.4, 0.763}},
    {400, 10, 20, {1.70, 1.71, 1.66, 1.66}, {0.460, 6.99, 23.6, 0.835}},
    {400, 20, 20, {1.84, 1.78, 1.78, 1.83}, {0.468, 7.18, 21.3, 1.48}},
}};

struct SharpeSums {
  double objective = 0;
  double infeasibility = 0;
  double stationarity = 0;
  double iterations = 0;
  double seconds = 0;
  Index converged = 0;
};

struct SharpeTally {
  Index trials = 0;
  std::array<SharpeSums, sharpe_methods.size()> methods{};

  void add_trial(const SharpeInstance& instance) {
    ++trials;
    for (std::size_t i = 0; i < methods.size(); ++i) {
      const SharpeRun result = solve_sharpe(instance.problem(), sharpe_methods[i]);
      SharpeSums& sums = methods[i];
      sums.objective += result.summary.objective;
      sums.infeasibility += simplex_infeasibility(result.point);
      sums.stationarity += instance.stationarity(result.point);
      sums.iterations += result.summary.iterations;
      sums.seconds += result.summary.seconds;
      sums.converged += result.summary.status == Status::converged ? 1 : 0;
    }
  }
};

void add_sharpe_rows(const SharpeSize& size, const SharpeTally& tally, Table& table) {
  const auto trials = static_cast<double>(tally.trials);
  for (std::size_t i = 0; i < tally.methods.size(); ++i) {
    const SharpeSums& sums = tally.methods[i];
    table.add_row({{"n", size.assets},
                   {"m1", size.return_scenarios},
                   {"m2", size.risk_scenarios},
                   {"method", std::string(to_string(sharpe_methods[i]))},
                   {"trials", tally.trials},
                   {"converged", sums.converged},
                   {"obj", sums.objective / trials},
                   {"infeas", sums.infeasibility / trials},
                   {"stat", sums.stationarity / trials},
                   {"iterations", sums.iterations / trials},
                   {"seconds", sums.seconds / trials},
                   {"time_ratio", sums.seconds / tally.methods[0].seconds},
                   {"paper_obj", size.paper_objectives[i]},
                   {"paper_time_ratio", size.paper_seconds[i] / size.paper_seconds[0]}});
  }
}

// Returns false if it was interrupted, with the finished trials in the table.
bool run_sharpe_trials(const SharpeArguments& arguments, Table& table) {
  std::vector<SharpeSize> sizes(sharpe_sizes.begin(), sharpe_sizes.end());
  std::erase_if(sizes, [&](const SharpeSize& size) {
    return size.assets != arguments.assets.value_or(size.assets);
  });
  // A trial takes a time about in proportion to its assets.
  double all_work = 0, work_done = 0;
  for (const SharpeSize& size : sizes)
    all_work += static_cast<double>(size.assets * arguments.trials);

  ProgressBar progress;
  for (const SharpeSize& size : sizes) {
    const std::string label =
        fmt::format("({}, {}, {})", size.assets, size.return_scenarios, size.risk_scenarios);
    SharpeTally tally;
    bool go_on = true;
    while (go_on && tally.trials < arguments.trials) {
      tally.add_trial(random_sharpe_instance(size.assets, size.return_scenarios,
                                             size.risk_scenarios, arguments.seed + tally.trials));
      work_done += static_cast<double>(size.assets);
      go_on = progress.update(label, work_done / all_work);
    }
    add_sharpe_rows(size, tally, table);
    if (!go_on) return false;
  }
  return true;
}

ExitStatus run_sharpe_study(const SharpeArguments& arguments, const std::string& typed) {
  StudyFolder folder(arguments.folder, {"Sharpe-ratio study", {"sharpe"}});
  Table table;
  table.title = "Robust Sharpe-ratio benchmark";
  table.notes = {
      fmt::format("Means over the trials, whose seeds count up from {}.", arguments.seed),
      "Seconds are processor time; time_ratio divides them by those of FSPS-nls.",
      "The paper_ columns are printed in the paper, for other random instances.",
      "This is a benchmark of solvers and no portfolio tool: its objective rewards variance."};
  const bool finished = run_sharpe_trials(arguments, table);
  if (!finished) table.notes.emplace_back("The study was interrupted.");
  folder.write_table("sharpe", table);
  const std::filesystem::path written = folder.finish(finished, typed, {table});
  print_result(to_markdown(table));
  if (!finished)
    print_warning(fmt::format("interrupted; the table so far is in {}", written.string()));
  return finished ? ExitStatus::done : ExitStatus::interrupted;
}

}  // namespace

Command study_sharpe_command() {
  const auto arguments = std::make_shared<SharpeArguments>();
  return {
      "study sharpe",
      "Run the paper's robust Sharpe-ratio benchmark: FSPS-nls against three double-loop "
      "methods, on six sizes of problem.",
      {"ctrecon study sharpe -o sharpe", "ctrecon study sharpe -o quick --trials 5 --assets 100"},
      {output_option(arguments->folder, "FOLDER", "Gets the table as CSV, JSON, Markdown and HTML"),
       bind_option("trials", arguments->trials, as_count(), "Random problems of each size (50)"),
       bind_option("seed", arguments->seed, as_count(0), "The first trial's seed (0)"),
       bind_option("assets", arguments->assets, as_choice<Index>({{"100", 100}, {"400", 400}}),
                   "Only the three sizes with this many assets (all six)")},
      [arguments](const std::string& typed) { return run_sharpe_study(*arguments, typed); }};
}

}  // namespace ctrecon
