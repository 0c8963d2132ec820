#include "ctrecon/core/ct/volume/fit_verdict.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/core/ct/calibrate/calibration.hpp"
#include "ctrecon/core/ct/calibrate/fit.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/operators/vector3.hpp"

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

void reject(Summary& summary, std::string warning) {
  summary.fits = false;
  if (summary.fit) summary.fit->is_acceptable = false;
  summary.warnings.push_back(std::move(warning));
}

void reject(Summary& summary, double unexplained, const std::string& advice) {
  reject(
      summary,
      fmt::format("the image does not fit the data, so it is not to be trusted: {:.0f}% of their "
                  "contrast is left unexplained, beyond the noise. {}",
                  100 * unexplained, advice));
}

/// Opposite views of a parallel beam are one direction.
Index directions_measured(const Summary& summary) {
  const Geometry& geometry = summary.geometry;
  const PreparationSummary& done = summary.preparation;
  std::vector<ViewVectors> seen;
  for (Index view = 0; view < geometry.views() && std::ssize(seen) < tuning::fewest_directions;
       ++view) {
    const ViewVectors own = geometry.view_vectors(view);
    const auto is_same = [&](const ViewVectors& other) {
      const Vector3 apart = geometry.diverges() ? moved(own.source, -1, other.source)
                                                : cross(own.source, other.source);
      return norm(apart) < 1e-6 * norm(own.source);
    };
    if (std::ranges::count(done.placement.lost_views, done.views[view]) == 0 &&
        std::ranges::none_of(seen, is_same))
      seen.push_back(own);
  }
  return std::ssize(seen);
}

std::string advice_on_data(std::span<const ResidualSums> views, const Summary& summary) {
  if (const std::vector<Index> worst = views_to_blame(views, summary); !worst.empty()) {
    return fmt::format("Most of that is in views {}; --exclude-views leaves them out",
                       preparation::runs_text(worst));
  }
  return what_to_check;
}

void measure_fit(std::span<const ResidualSums> views, Summary& summary) {
  const ResidualSums total = total_of(views);
  Fit& fit = summary.fit.emplace(Fit{.residual = residual_of(total),
                                     .noise = Calibration::of(summary.settings).noise,
                                     .unexplained = unexplained_share(total)});
  for (const ResidualSums& view : views) fit.view_residuals.push_back(residual_of(view));
}

void judge_fit(std::span<const ResidualSums> views, const std::function<Suspect()>& suspect,
               Summary& summary) {
  const Fit& fit = *summary.fit;
  if (fit.unexplained < tuning::unexplained_doubt) return;
  const Explanation explanation = explain_misfit(suspect());
  const bool stands_out = fit.residual > tuning::least_residual_over_noise * fit.noise;
  if (!explanation.remedy.empty()) {
    reject(summary, fit.unexplained, "It fits far better if " + explanation.remedy);
  } else if (stands_out &&
             std::min(fit.unexplained, explanation.unexplained) > tuning::unexplained_limit) {
    reject(summary, fit.unexplained, advice_on_data(views, summary));
  } else {
    if (fit.unexplained < tuning::unexplained_by_settings) return;
    return reject(summary, fit.unexplained,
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
    reject(summary, explanation.unexplained, "It fits far better if " + explanation.remedy);
  } else if (std::min(unexplained, explanation.unexplained) > tuning::unexplained_limit) {
    reject(summary, explanation.unexplained, what_to_check);
  }
}

/// Why any image would fit the scan; empty if it holds enough to rule some out.
std::string lack_of_data(const Summary& summary) {
  if (summary.preparation.is_blank)
    return "every ray reads the same, which does not fit a scan of any object; check the file, "
           "--dataset and --slices";
  const Index directions = directions_measured(summary);
  if (directions >= tuning::fewest_directions) return {};
  return fmt::format(
      "the views look along only {} {}, so the image is one of many that give them, and most "
      "likely does not fit the object; it takes at least {}. Check --angles, --layout and "
      "--select-angles",
      directions, directions == 1 ? "direction" : "directions", tuning::fewest_directions);
}

}  // namespace

void judge(std::span<const ResidualSums> views, const Located& first_look,
           const std::function<Suspect()>& suspect, Summary& summary) {
  if (!views.empty()) measure_fit(views, summary);
  if (std::string lack = lack_of_data(summary); !lack.empty()) {
    reject(summary, std::move(lack));
    if (summary.status != Status::not_finite) summary.status = Status::undetermined;
  } else if (first_look.is_out_of_order) {
    reject(summary,
           "the image does not fit the data, so it is not to be trusted. It fits far better if the "
           "views are in another order than their angles: give --angles in the order of the views. "
           "If they only jump, try --align on");
    std::erase(summary.settings.notes, summary.settings.note_on_looks);
  } else if (views.empty()) {
    judge_coarse_fit(first_look.unexplained, suspect, summary);
  } else {
    judge_fit(views, suspect, summary);
  }
}

}  // namespace ctrecon
