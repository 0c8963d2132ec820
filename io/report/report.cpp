#include "ctrecon/io/report/report.hpp"

namespace ctrecon {

Index total_iterations(const Summary& summary) {
  Index total = 0;
  for (const StageSummary& stage : summary.stages) total += stage.run.iterations;
  return total;
}

Index total_projector_calls(const Summary& summary) {
  Index total = 0;
  for (const StageSummary& stage : summary.stages) total += stage.projector_calls;
  return total;
}

NamedValues named_metrics(const Metrics& metrics) {
  NamedValues values{{"rmse", metrics.rmse},
                     {"rmse_paper", metrics.rmse_paper},
                     {"relative_error", metrics.relative_error},
                     {"psnr", metrics.psnr}};
  if (metrics.ssim) values.push_back({"ssim", *metrics.ssim});
  if (metrics.matthews) values.push_back({"matthews", *metrics.matthews});
  return values;
}

}  // namespace ctrecon
