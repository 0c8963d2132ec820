#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ctrecon/app/reconstruct_request.hpp"
#include "ctrecon/phantoms/simulation.hpp"

namespace ctrecon {

/// The conditions that a study varies. An empty list stands for that kind of study's own.
struct StudyGrid {
  std::vector<double> arcs;    ///< Degrees.
  std::vector<double> starts;  ///< Degrees.
  std::vector<double> noise;
  std::vector<std::string> phantoms;
  std::optional<Index> views;  ///< Of a generated scan.
  Index every = 1;             ///< The arcs of a measured scan keep one view in this many.
};

struct StudyArc {
  double degrees = 0;
  double start = 0;
  std::optional<AngleRange> selection;  ///< Unset where the scan holds only this arc.
};

/// A scan, the image that it should give, and the arcs on which the methods are tried.
struct StudySubject {
  std::string name;
  std::optional<double> noise;  ///< Unset for measured data.
  Scan scan;
  ReconstructOptions options;
  Array<float> reference;  ///< Empty: the image from the full scan serves.
  std::vector<StudyArc> arcs;
  bool follows_paper = false;  ///< Made by the protocol that reproduces the paper's table.
};

/// Every combination of the grid; by default the paper's nine cases. `base` gives what the grid
/// does not vary. An unset `projector` means `line` for the paper's phantom on the pixel grid.
std::vector<StudySubject> grid_subjects(const StudyGrid& grid, const SimulationOptions& base,
                                        ReconstructOptions options,
                                        std::optional<ProjectorKernel> projector);

/// Exact sinograms of objects of many kinds. Each meets every arc once, while the start angles and
/// noise levels take turns.
std::vector<StudySubject> suite_subjects(const StudyGrid& grid, SimulationOptions base,
                                         const ReconstructOptions& options);

/// Reads the request's slices, by default the middle one, and fixes the centre from all views.
/// Start angles count from the scan's smallest angle. Arcs that it does not cover are left out,
/// with a warning.
StudySubject measured_subject(const StudyGrid& grid, ReconstructRequest request,
                              std::vector<std::string>& warnings);

/// Views 0, `step`, 2 `step`, ... of a scan.
Scan thinned_scan(const Scan& scan, Index step);

}  // namespace ctrecon
