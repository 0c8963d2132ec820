#include <algorithm>
#include <cmath>

#include "ctrecon/app/simulation_setup.hpp"
#include "ctrecon/app/studies/ct/subjects.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/catalogue.hpp"

namespace ctrecon {
namespace {

constexpr Index paper_views = 31;

template <class T>
std::vector<T> given_or(const std::vector<T>& given, const std::vector<T>& otherwise) {
  return given.empty() ? otherwise : given;
}

StudySubject generated_subject(const std::string& phantom, const StudyArc& arc, Index views,
                               SimulationOptions simulation, const ReconstructOptions& options) {
  simulation.geometry.angles = angles_from_degrees(arc.start, arc.start + arc.degrees, views);
  simulation.projector = options.method.projector;
  if (!simulation.geometry.vectors.empty()) {
    throw InputError(
        "a study cuts its own arcs for phantoms; for --vectors, simulate the scan and study that "
        "file");
  }
  simulation.slices = usual_slices(simulation, false);
  require_simulation_memory(simulation);
  Simulation made = simulate(make_phantom(phantom, simulation.seed), simulation);
  return {phantom, simulation.noise, std::move(made.scan), options, std::move(made.truth), {arc}};
}

bool has_paper_geometry(const ScanHeader& header) {
  const Geometry geometry = resolve_geometry(header);
  return geometry.beam == Beam::parallel && geometry.views() == paper_views &&
         geometry.bins == 181 && geometry.center == 90 && geometry.grid.cols == 128 &&
         geometry.angles.front() == 0 && geometry.grid.pixel_size == geometry.detector_spacing;
}

}  // namespace

std::vector<StudySubject> grid_subjects(const StudyGrid& grid, const SimulationOptions& base,
                                        ReconstructOptions options,
                                        std::optional<ProjectorKernel> projector) {
  MethodOptions& method = options.method;
  const std::optional<Bounds> bounds = method.bounds;
  std::vector<StudySubject> subjects;
  for (const std::string& phantom : given_or(grid.phantoms, {"shepp-logan"})) {
    const bool is_papers =
        phantom == "shepp-logan" && !base.exact && !base.geometry.crosses_slices();
    method.projector =
        projector.value_or(is_papers ? ProjectorKernel::line : ProjectorKernel::linear);
    method.bounds = is_papers && !bounds ? Bounds{0, 1} : bounds;
    SimulationOptions simulation = base;
    for (const double noise : given_or(grid.noise, {0, 0.001, 0.005})) {
      simulation.noise = noise;
      for (const double arc : given_or(grid.arcs, {90, 120, 150})) {
        for (const double start : given_or(grid.starts, {0.0})) {
          StudySubject subject = generated_subject(
              phantom, {arc, start, {}}, grid.views.value_or(paper_views), simulation, options);
          subject.follows_paper =
              is_papers && !base.photons && has_paper_geometry(subject.scan.header);
          subjects.push_back(std::move(subject));
        }
      }
    }
  }
  return subjects;
}

std::vector<StudySubject> suite_subjects(const StudyGrid& grid, SimulationOptions base,
                                         const ReconstructOptions& options) {
  const std::vector<std::string> phantoms = given_or(
      grid.phantoms,
      {"ellipses", "corners", "resolution", "shepp-logan", "thin-walls", "texture", "smooth"});
  const std::vector<double> arcs = given_or(grid.arcs, {60, 90, 120});
  const std::vector<double> starts = given_or(grid.starts, {0, 35, 80, 125});
  const std::vector<double> noise = given_or(grid.noise, {0.001, 0.005, 0.02});
  constexpr double degrees_per_view = 1.5;
  base.exact = true;
  std::vector<StudySubject> subjects;
  for (std::size_t p = 0; p < phantoms.size(); ++p) {
    for (std::size_t a = 0; a < arcs.size(); ++a) {
      base.noise = noise[(p + a) % noise.size()];
      const StudyArc arc{arcs[a], starts[subjects.size() % starts.size()], {}};
      const Index views =
          grid.views.value_or(1 + static_cast<Index>(std::ceil(arcs[a] / degrees_per_view)));
      subjects.push_back(generated_subject(phantoms[p], arc, views, base, options));
      ++base.seed;
    }
  }
  return subjects;
}

}  // namespace ctrecon
