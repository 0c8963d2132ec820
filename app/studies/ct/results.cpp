#include "ctrecon/app/studies/ct/results.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/report/report.hpp"

namespace ctrecon {
namespace {

const StudyRun* run_named(const CaseResult& result, std::string_view method) {
  const auto found = std::ranges::find(result.runs, method, &StudyRun::method);
  return found == result.runs.end() ? nullptr : &*found;
}

NamedValues case_cells(const CaseResult& result) {
  return {{"object", result.object},
          {"arc", result.arc},
          {"start", result.start},
          {"noise", value_or_none(result.noise)}};
}

void append_cells(NamedValues& cells, const NamedValues& more) {
  cells.insert(cells.end(), more.begin(), more.end());
}

NamedValues run_cells(const CaseResult& result, const StudyRun& run) {
  const Summary& summary = run.summary;
  NamedValues cells = case_cells(result);
  append_cells(cells, {{"method", run.method}, {"source", "measured"}});
  if (run.metrics) append_cells(cells, named_metrics(*run.metrics));
  if (run.matthews) cells.push_back({"matthews", *run.matthews});
  const StudyRun* yardstick = run_named(result, "paper");
  if (yardstick == nullptr) yardstick = run_named(result, "fsps");
  append_cells(cells,
               {{"seconds", summary.seconds},
                {"time_ratio",
                 yardstick != nullptr ? summary.seconds / yardstick->summary.seconds : Value()},
                {"iterations", total_iterations(summary)},
                {"projector_calls", total_projector_calls(summary)},
                {"status", std::string(to_string(summary.status))},
                {"capped", run.is_capped},
                {"tau", value_or_none(summary.settings.options.tau)},
                {"edge_scale", value_or_none(summary.settings.options.edge_scale)}});
  return cells;
}

NamedValues printed_cells(const CaseResult& result, const PrintedFigure& figure) {
  NamedValues cells = case_cells(result);
  append_cells(cells, {{"method", std::string(figure.method)},
                       {"source", "printed in the paper"},
                       {"rmse_paper", figure.rmse},
                       {"ssim", figure.ssim},
                       {"seconds", figure.seconds},
                       {"time_ratio", figure.seconds / result.printed.front().seconds}});
  return cells;
}

NamedValues summary_cells(const CaseResult& result) {
  NamedValues cells = case_cells(result);
  cells.push_back({"metric", headline(result, result.runs.front()).name});
  std::string capped;
  for (const StudyRun& run : result.runs) {
    cells.push_back({run.method, headline(result, run).value});
    if (run.is_capped) capped.append(capped.empty() ? "" : " ").append(run.method);
  }
  const StudyRun* fsps = run_named(result, "fsps");
  const StudyRun* tv = run_named(result, "tv");
  if (fsps != nullptr && tv != nullptr && fsps->metrics && tv->metrics) {
    cells.push_back({"fsps / tv", fsps->metrics->rmse / tv->metrics->rmse});
  }
  for (const PrintedFigure& figure : result.printed) {
    cells.push_back({fmt::format("printed {}", figure.method), figure.rmse});
  }
  if (!capped.empty()) cells.push_back({"capped", capped});
  return cells;
}

std::vector<std::string> shared_notes(const std::vector<CaseResult>& results) {
  std::vector<std::string> notes;
  if (!std::ranges::all_of(results,
                           [](const CaseResult& result) { return result.printed.empty(); })) {
    notes.emplace_back(
        "Printed figures are copied from the paper by Boţ, Li and Tao; all others were measured in "
        "this run.");
    notes.emplace_back(
        "The paper states no image size, view count or error formula. Assumed: 128 x 128 pixels, "
        "31 "
        "views, 181 bins, and rmse_paper, the error's norm over the number of pixels. The noise is "
        "our own draw.");
  }
  const auto has_cap = [](const CaseResult& result) {
    return std::ranges::any_of(result.runs, &StudyRun::is_capped);
  };
  if (std::ranges::any_of(results, has_cap)) {
    notes.emplace_back(
        "A capped run was stopped by --max-seconds or --iterations before it had finished.");
  }
  return notes;
}

}  // namespace

std::string case_title(const CaseResult& result) {
  return fmt::format("{}, {} degrees from {}{}", result.object, result.arc, result.start,
                     result.noise ? fmt::format(", noise {}", *result.noise) : "");
}

NamedValue headline(const CaseResult& result, const StudyRun& run) {
  if (!run.metrics) return {"matthews", value_or_none(run.matthews)};
  if (result.printed.empty()) return {"relative_error", run.metrics->relative_error};
  return {"rmse_paper", run.metrics->rmse_paper};
}

Table results_table(const std::vector<CaseResult>& results) {
  Table table{"CT study: every run", {}, {}, shared_notes(results)};
  for (const CaseResult& result : results) {
    for (const StudyRun& run : result.runs) table.add_row(run_cells(result, run));
    for (const PrintedFigure& figure : result.printed) table.add_row(printed_cells(result, figure));
  }
  table.notes.emplace_back(
      "time_ratio is the time over that of the paper's algorithm on the same case and machine, or "
      "over that of fsps "
      "where it was not run. ssim is that of Wang et al. (2004), which the paper's column is not.");
  return table;
}

Table summary_table(const std::vector<CaseResult>& results) {
  Table table{"CT study: the methods side by side", {}, {}, shared_notes(results)};
  for (const CaseResult& result : results) table.add_row(summary_cells(result));
  return table;
}

}  // namespace ctrecon
