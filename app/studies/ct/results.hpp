#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ctrecon/app/studies/ct/printed_figures.hpp"
#include "ctrecon/core/ct/metrics.hpp"
#include "ctrecon/core/ct/reconstruct.hpp"
#include "ctrecon/io/report/table.hpp"

namespace ctrecon {

/// One method on one case.
struct StudyRun {
  std::string method;
  Summary summary;
  bool is_capped = false;          ///< Stopped by --max-seconds or --iterations.
  std::optional<Metrics> metrics;  ///< Unset when the reference holds labels only.
  std::optional<double> matthews;
};

struct CaseResult {
  std::string object;
  double arc = 0;
  double start = 0;
  std::optional<double> noise;
  std::vector<StudyRun> runs;
  std::vector<PrintedFigure> printed;
};

/// For example "disc, 90 degrees from 30, noise 0.01".
std::string case_title(const CaseResult& result);

/// The figure by which a case's runs are compared: rmse_paper where the paper has printed one, else
/// relative_error, else matthews.
NamedValue headline(const CaseResult& result, const StudyRun& run);

/// One row for each run, and for each printed figure.
Table results_table(const std::vector<CaseResult>& results);

/// One row for each case, with each method's headline figure.
Table summary_table(const std::vector<CaseResult>& results);

}  // namespace ctrecon
