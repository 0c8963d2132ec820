#include "ctrecon/core/ct/volume/fit_verdict.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/core/ct/calibrate/calibration.hpp"
#include "ctrecon/core/ct/calibrate/fit.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon {
namespace {

/// The views, by their numbers in the file, that fit far worse than most; none unless the others
/// fit.
std::vector<Index> views_to_blame(std::span<const ResidualSums> views, const Summary& summary) {
  const std::vector<double>& residuals = summary.fit->view_residuals;
  const float usual = preparation::median(std::vector<float>(residuals.begin(), residuals.end()));
  std::vector<Index> worst;
  ResidualSums others;
  for (std::size_t view = 0; view < views.size(); ++view) {
    if (residuals[view] > tuning::outlying_view * usual) {
      worst.push_back(summary.preparation.views[view]);
    } else {
      others += views[view];
    }
  }
  return unexplained_share(others) < summary.fit->unexplained / 2 ? worst : std::vector<Index>();
}

constexpr const char* what_to_check =
    "Check --angles, --center, --data, --axis-rotation and the distances; if the views jump, try "
    "--align on";

std::string misfit_warning(double unexplained, const std::string& advice) {
  return fmt::format(
      "the image does not fit the data, so it is not to be trusted: {:.0f}% of their contrast is "
      "left unexplained, beyond the noise. {}",
      100 * unexplained, advice);
}

std::string advice_on_data(std::span<const ResidualSums> views, const Summary& summary) {
  if (const std::vector<Index> worst = views_to_blame(views, summary); !worst.empty()) {
    return fmt::format("Most of that is in views {}; --exclude-views leaves them out",
                       preparation::runs_text(worst));
  }
  return what_to_check;
}

}  // namespace

void judge_fit(std::span<const ResidualSums> views, const std::function<Suspect()>& suspect,
               Summary& summary) {
  const ResidualSums total = total_of(views);
  Fit& fit = summary.fit.emplace(Fit{.residual = residual_of(total),
                                     .noise = Calibration::of(summary.settings).noise,
                                     .unexplained = unexplained_share(total)});
  for (const ResidualSums& view : views) fit.view_residuals.push_back(residual_of(view));
  if (fit.unexplained < tuning::unexplained_doubt) return;

  const auto warn = [&](const std::string& advice) {
    fit.is_acceptable = false;
    summary.warnings.push_back(misfit_warning(fit.unexplained, advice));
  };
  const Explanation explanation = explain_misfit(suspect());
  const bool stands_out = fit.residual > tuning::least_residual_over_noise * fit.noise;
  if (!explanation.remedy.empty()) {
    warn("It fits far better if " + explanation.remedy);
  } else if (stands_out &&
             std::min(fit.unexplained, explanation.unexplained) > tuning::unexplained_limit) {
    warn(advice_on_data(views, summary));
  } else {
    if (fit.unexplained < tuning::unexplained_by_settings) return;
    return warn(
        "A looser model does fit a typical slice, so check --bounds, --support, "
        "--materials, --tau and --iterations, and whether the axis leans");
  }
  // What looked like the object's texture was the fault's streaks.
  std::erase(summary.settings.notes, summary.settings.note_on_looks);
}

void judge_coarse_fit(double unexplained, const std::function<Suspect()>& suspect,
                      Summary& summary) {
  if (unexplained < tuning::unexplained_doubt) return;
  const Explanation explanation = explain_misfit(suspect());
  if (!explanation.remedy.empty()) {
    summary.warnings.push_back(
        misfit_warning(explanation.unexplained, "It fits far better if " + explanation.remedy));
  } else if (std::min(unexplained, explanation.unexplained) > tuning::unexplained_limit) {
    summary.warnings.push_back(misfit_warning(explanation.unexplained, what_to_check));
  }
}

}  // namespace ctrecon
