#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "ctrecon/app/reference_file.hpp"
#include "ctrecon/app/studies/ct/subjects.hpp"
#include "ctrecon/io/image_axes.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

Scan read_study_slices(const ReconstructRequest& request) {
  const std::unique_ptr<ScanSource> source = open_scan(request.input, request.scan);
  const ScanHeader& header = source->header();
  const PreparationOptions& preparation = request.options.preparation;
  if (!header.geometry.crosses_slices() &&
      (!request.transforms.empty() || preparation.axis_rotation.value_or(0) != 0)) {
    throw InputError(
        "a study reads only a few rows, so its frames must be upright; leave out --transforms and "
        "--axis-rotation");
  }
  // Refuses slices that the scan does not have.
  resolve_geometry(header, preparation);
  const Index count = std::min(preparation.bin, header.slices);
  const Index first = (header.slices - count) / 2;
  // Where rays cross slices, preparation takes the rows that were asked for from the whole frames.
  const IndexRange slices = header.geometry.crosses_slices()
                                ? IndexRange{0, header.slices}
                                : preparation.slices.value_or(IndexRange{first, first + count});
  require_memory(element_count({header.views, slices.size(), header.bins, 4 * sizeof(float)}),
                 "these --slices of the scan");
  return source->read(slices);
}

std::vector<StudyArc> covered_arcs(const StudyGrid& grid, const StudySubject& subject,
                                   std::vector<std::string>& warnings) {
  constexpr double to_degrees = 180 / std::numbers::pi;
  const std::vector<double>& angles = subject.scan.header.geometry.angles;
  const auto [lowest, highest] = std::ranges::minmax(angles);
  const double span = (highest - lowest) * to_degrees;
  const double reach = span + 1.5 * angular_coverage(angles).step * to_degrees;
  std::vector<StudyArc> arcs;
  for (const double arc : grid.arcs.empty() ? std::vector<double>{60, 90, 120} : grid.arcs) {
    for (const double start : grid.starts.empty() ? std::vector<double>{0} : grid.starts) {
      const double from = lowest * to_degrees + start;
      if (reach >= 360 || (start >= 0 && start + arc <= reach)) {
        arcs.push_back({arc, start, AngleRange{from, from + arc}});
      } else {
        warnings.push_back(
            fmt::format("{} spans {:.4g} degrees, so the arc of {} from {} is left out",
                        subject.name, span, arc, start));
      }
    }
  }
  if (arcs.empty()) {
    throw InputError(
        fmt::format("{} spans {:.4g} degrees and holds none of the arcs; change --arcs or --starts",
                    subject.name, span));
  }
  return arcs;
}

}  // namespace

StudySubject measured_subject(const StudyGrid& grid, ReconstructRequest request,
                              std::vector<std::string>& warnings) {
  request.options.preparation.select_angles.reset();
  load_transforms(request);
  std::filesystem::path path = std::filesystem::absolute(request.input).lexically_normal();
  if (!path.has_filename()) path = path.parent_path();
  Scan scan = read_study_slices(request);
  load_priors(request, scan.header);
  StudySubject subject{path.stem().string(), {}, std::move(scan), request.options, {}, {}};
  PreparationOptions& preparation = subject.options.preparation;
  if (!subject.scan.header.geometry.crosses_slices()) preparation.slices.reset();
  subject.arcs = covered_arcs(grid, subject, warnings);
  if (!request.reference.empty()) {
    const Shape shape = resolve_geometry(subject.scan.header, preparation).image_shape();
    subject.reference = ReferenceFile(open_image_for(request.reference, subject.scan.header),
                                      request.reference, shape)
                            .read({0, shape[0]});
  }
  const Prepared whole = prepare(subject.scan, preparation);
  for (const std::string& warning : whole.warnings)
    warnings.push_back(fmt::format("{}: {}", subject.name, warning));
  // Preparation alone finds the centre only on a level orbit.
  if (!whole.scan.geometry.has_level_orbit()) return subject;
  subject.scan.header.geometry.center = whole.summary.center;
  preparation.find_center = false;
  return subject;
}

Scan thinned_scan(const Scan& scan, Index step) {
  Scan thinned{scan.header, {}, scan.flats, scan.darks};
  ScanHeader& header = thinned.header;
  header.views = (header.views + step - 1) / step;
  header.geometry.angles.resize(header.views);
  std::vector<ViewVectors>& vectors = header.geometry.vectors;
  thinned.values = Array<float>({header.views, header.slices, header.bins});
  for (Index view = 0; view < header.views; ++view) {
    header.geometry.angles[view] = scan.header.geometry.angles[view * step];
    if (!vectors.empty()) vectors[view] = vectors[view * step];
    std::copy_n(&scan.values(view * step, 0, 0), header.slices * header.bins,
                &thinned.values(view, 0, 0));
  }
  if (!vectors.empty()) vectors.resize(header.views);
  return thinned;
}

}  // namespace ctrecon
