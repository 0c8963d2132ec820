#include "ctrecon/core/ct/methods/paper.hpp"

#include <array>

#include "ctrecon/core/ct/methods/method.hpp"
#include "ctrecon/core/fractional/denominators.hpp"
#include "ctrecon/core/fractional/double_loop.hpp"
#include "ctrecon/core/fractional/fsps.hpp"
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
  explicit PaperProblem(const MethodJob& job)
      : projector_(make_projector<float>(job.scan.geometry, job.options.projector)),
        gradient_(job.scan.geometry.image_shape(), job.model.slice_weight > 0,
                  job.model.slice_weight),
        anisotropic_(job.model.tau),
        isotropic_(job.model.tau, gradient_.components()),
        misfit_(*projector_, job.scan.sinogram, job.scan.weights),
        denominator_(job.options.denominator_norm.value_or(2)),
        problem_{job.model.numerator == Numerator::isotropic
                     ? static_cast<const ProximableFunction<float>&>(isotropic_)
                     : anisotropic_,
                 gradient_,
                 misfit_,
                 denominator_,
                 gradient_,
                 job.scan.bounds} {}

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

  std::unique_ptr<LinearOperator<float>> projector_;
  Gradient<float> gradient_;
  L1Norm<float> anisotropic_;
  GroupL1Norm<float> isotropic_;
  LeastSquares<float> misfit_;
  PNorm<float> denominator_;
  FractionalProblem<float> problem_;
  std::optional<double> misfit_lipschitz_;
};

// Method::fsps means FSPS-nls here. docs/paper.md lists the parameters.
Array<float> run_printed_stages(MethodJob job) {
  PaperProblem problem(job);
  Array<float> image = starting_image(job);
  auto stages = printed_stages;
  stages[1].iterations = job.options.iterations.value();
  const double all_iterations = static_cast<double>(stages[0].iterations) + stages[1].iterations;
  for (const PrintedStage& stage : stages) {
    const auto solver = problem.make_solver(job.options.method, stage, image);
    const bool go_on = job.runner.run(
        {.name = stage.name,
         .rule = {.max_iterations = stage.iterations},
         .share = stage.iterations / all_iterations,
         .objective_scale = job.objective_scale,
         .setbacks =
             [&] { return Setbacks{.line_search_failures = solver->line_search_failures()}; }},
        *solver, problem.projector());
    std::ranges::copy(solver->point(), image.begin());
    if (!go_on) break;
  }
  return image;
}

}  // namespace

const MethodEntry paper_method{
    .run = run_printed_stages,
    .usual_iterations = [](const Workload&) { return printed_stages[1].iterations; },
    .footprint = [](const Geometry&,
                    const MethodOptions&) { return Footprint{.images = 40, .sinograms = 7}; },
    .is_regularised = true,
    .is_printed = true};

MethodOptions with_paper_defaults(MethodOptions options) {
  if (options.edge_scale.value_or(0) != 0) {
    throw InputError("the paper's model has no blur, so leave out --edge-scale or set it to 0");
  }
  options.edge_scale = 0;
  options.tau = options.tau.value_or(0.1);
  options.numerator = options.numerator.value_or(Numerator::anisotropic);
  options.bounds =
      options.bounds.value_or(options.preset == Preset::paper ? Bounds{0, 1} : Bounds{});
  return options;
}

}  // namespace ctrecon
