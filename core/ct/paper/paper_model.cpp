#include "ctrecon/core/ct/paper/paper_model.hpp"

#include <array>

#include "ctrecon/core/ct/model/scaled_scan.hpp"
#include "ctrecon/core/ct/model/stage_runner.hpp"
#include "ctrecon/core/fractional/denominators.hpp"
#include "ctrecon/core/fractional/double_loop.hpp"
#include "ctrecon/core/fractional/fsps.hpp"
#include "ctrecon/core/fractional/sets.hpp"
#include "ctrecon/core/fractional/smooth_functions.hpp"
#include "ctrecon/core/fractional/sparsity_norms.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/gradient.hpp"

namespace ctrecon {
namespace {

struct PrintedStage {
  const char* name;
  int iterations;
  double extrapolation;  // beta of FSPS
  double margin;         // nu
  int admm_iterations;
};

constexpr std::array<PrintedStage, 2> printed_stages{
    {{"explore", 50, 1.1, 2010, 1000}, {"refine", 5000, 1.45, 0.1, 200}}};
constexpr double printed_shift = 0.1;

// The paper's problem for one scan, and the parts that it borrows.
class PaperProblem {
 public:
  PaperProblem(ScaledScan scan, double tau, const MethodOptions& options)
      : scan_(std::move(scan)),
        projector_(make_projector<float>(scan_.geometry, options.projector)),
        gradient_(scan_.geometry.image_shape()),
        anisotropic_(tau),
        isotropic_(tau, gradient_.components()),
        misfit_(*projector_, scan_.sinogram, scan_.weights),
        denominator_(options.denominator_norm.value_or(2)),
        box_(scan_.lower.rank() == 1 ? Box<float>(scan_.lower[0], scan_.upper[0])
                                     : Box<float>(scan_.lower, scan_.upper)),
        problem_{options.numerator == Numerator::isotropic
                     ? static_cast<const ProximableFunction<float>&>(isotropic_)
                     : anisotropic_,
                 gradient_,
                 misfit_,
                 denominator_,
                 gradient_,
                 box_} {}

  const LinearOperator<float>& projector() const { return *projector_; }

  std::unique_ptr<FractionalSolver<float>> make_solver(Method method, const PrintedStage& stage,
                                                       std::span<const float> start) {
    const double gradient_norm = gradient_.squared_norm_bound();
    AdaptiveOptions adaptive{.extrapolation = stage.extrapolation,
                             .margin = stage.margin,
                             .convexity_shift = printed_shift,
                             // The line search makes up for leaving |P|^2 out, and steps further.
                             .lipschitz = printed_shift * gradient_norm,
                             .squared_operator_norm = gradient_norm};
    switch (method) {
      case Method::fsps:
      case Method::fsps_nls:
        return make_fsps_nls(problem_, start, adaptive);
      case Method::adaptive_fsps:
        *adaptive.lipschitz += misfit_lipschitz();
        return make_adaptive_fsps(problem_, start, adaptive);
      case Method::epsa:
        return make_epsa(problem_, start, {760, rival_curvature(), admm_options(stage)});
      case Method::pgsa_be:
        return make_pgsa_be(problem_, start,
                            {.step = 1 / rival_curvature(), .admm = admm_options(stage)});
      default:
        throw InputError(
            "--preset paper needs --method fsps, fsps-nls, adaptive-fsps, epsa or pgsa-be");
    }
  }

 private:
  double misfit_lipschitz() {
    if (!misfit_lipschitz_) misfit_lipschitz_ = misfit_.lipschitz();
    return *misfit_lipschitz_;
  }

  // The printed steps diverge. This is close to the longest stable one, which is 1.83 / L with
  // PGSA_BE's extrapolation.
  double rival_curvature() { return misfit_lipschitz() / 1.7; }

  // ADMM barely moves with the printed penalties. These were the fastest of those tried.
  AdmmOptions admm_options(const PrintedStage& stage) {
    return {rival_curvature() / 8, rival_curvature() / 2, stage.admm_iterations};
  }

  ScaledScan scan_;
  std::unique_ptr<LinearOperator<float>> projector_;
  Gradient<float> gradient_;
  L1Norm<float> anisotropic_;
  GroupL1Norm<float> isotropic_;
  LeastSquares<float> misfit_;
  PNorm<float> denominator_;
  Box<float> box_;
  FractionalProblem<float> problem_;
  std::optional<double> misfit_lipschitz_;
};

}  // namespace

bool uses_paper_model(const MethodOptions& options) {
  return options.preset == Preset::paper || options.method == Method::epsa ||
         options.method == Method::pgsa_be;
}

MethodOptions with_paper_defaults(MethodOptions options) {
  if (options.edge_scale.value_or(0) != 0) {
    throw InputError("the paper's model has no blur, so leave out --edge-scale or set it to 0");
  }
  options.edge_scale = 0;
  options.tau = options.tau.value_or(0.1);
  options.numerator = options.numerator.value_or(Numerator::anisotropic);
  options.bounds =
      options.bounds.value_or(options.preset == Preset::paper ? Bounds{0, 1} : Bounds{});
  options.iterations = options.iterations.value_or(printed_stages[1].iterations);
  return options;
}

Solution solve_paper_model(const PreparedScan& scan, const MethodOptions& given,
                           const ImagePriors& priors, const SolveControl& control) {
  validate(given);
  const MethodOptions options = with_paper_defaults(given);
  // The printed parameters are for pixels of side 1, which divides the objective by this.
  const double pixel_area = scan.geometry.grid.pixel_size * scan.geometry.grid.pixel_size;
  PaperProblem problem(scale_scan(scan, 1, *options.bounds, priors), *options.tau / pixel_area,
                       options);
  Array<float> image = scale_prior(priors.start, scan.geometry, 1, "--init");
  if (image.empty()) image = Array<float>(scan.geometry.image_shape());

  auto stages = printed_stages;
  stages[1].iterations = *options.iterations;
  const double all_iterations = static_cast<double>(stages[0].iterations) + stages[1].iterations;
  StageRunner runner(control, options.max_seconds);
  for (const PrintedStage& stage : stages) {
    const auto solver = problem.make_solver(options.method, stage, image);
    const bool go_on = runner.run({stage.name,
                                   {.max_iterations = stage.iterations},
                                   stage.iterations / all_iterations,
                                   pixel_area},
                                  *solver, problem.projector());
    runner.record_line_search_failures(solver->line_search_failures());
    std::ranges::copy(solver->point(), image.begin());
    if (!go_on) break;
  }
  return runner.solution(std::move(image));
}

}  // namespace ctrecon
