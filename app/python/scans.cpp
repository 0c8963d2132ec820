// Scans that are read or simulated, and phantoms.

#include <numbers>

#include "ctrecon/app/options/scan_options.hpp"
#include "ctrecon/app/python/bridge.hpp"
#include "ctrecon/app/simulate_request.hpp"
#include "ctrecon/io/scan/view_vectors.hpp"
#include "ctrecon/phantoms/catalogue.hpp"

namespace ctrecon::python {
namespace {

/// The options under which `reconstruct` understands a scan's arrays as its header does.
py::dict options_of(const ScanHeader& header) {
  const ScanGeometry& geometry = header.geometry;
  ScanOptions scan;
  scan.layout = Layout::views_first;
  scan.kind = header.kind;
  scan.convention = geometry.convention;
  scan.beam = geometry.beam;
  scan.center = geometry.center;
  scan.size = geometry.size;
  scan.pixel_size = geometry.pixel_size;
  scan.detector_spacing = geometry.detector_spacing;
  scan.source_origin = geometry.source_origin;
  scan.source_detector = geometry.source_detector;
  scan.volume_shape = geometry.volume_shape;
  scan.row_spacing = geometry.row_spacing;
  scan.slice_spacing = geometry.slice_spacing;
  scan.center_row = geometry.center_row;
  if (geometry.lamino_angle != 0)
    scan.lamino_angle = geometry.lamino_angle * 180 / std::numbers::pi;
  scan.vectors = to_text(geometry.vectors);
  if (!geometry.vectors.empty())
    scan.detector_spacing = scan.row_spacing = scan.source_origin = scan.source_detector =
        std::nullopt;
  NamedValues values = option_values(scan_options(scan));
  std::erase_if(values, [](const NamedValue& named) { return named.value == Value(); });
  return dict_of(values);
}

py::dict stated_in(const ScanGeometry& geometry) {
  py::dict stated;
  if (geometry.axis_rotation) stated["axis_rotation"] = *geometry.axis_rotation;
  if (geometry.former_axis_rotation)
    stated["former_axis_rotation"] = *geometry.former_axis_rotation;
  if (geometry.scanner_axes)
    stated["scanner_axes"] =
        std::pair(geometry.scanner_axes->origin, geometry.scanner_axes->directions);
  return stated;
}

/// The fields of Python's Scan.
py::dict fields_of(Scan scan) {
  std::vector<double> degrees = scan.header.geometry.angles;
  for (double& angle : degrees) angle /= std::numbers::pi / 180;
  py::list warnings;
  for (const std::string& warning : scan.header.warnings) warnings.append(decoded(warning));
  return py::dict(py::arg("sinogram") = std::move(scan.values), py::arg("angles") = degrees,
                  py::arg("flat") = values_or_none(std::move(scan.flats)),
                  py::arg("dark") = values_or_none(std::move(scan.darks)),
                  py::arg("options") = options_of(scan.header),
                  py::arg("length_unit") = decoded(scan.header.geometry.length_unit),
                  py::arg("stated") = stated_in(scan.header.geometry),
                  py::arg("warnings") = warnings);
}

py::dict read_scan_fields(const std::string& path, const OptionTexts& texts) {
  ScanOptions options;
  set_options(scan_options(options), texts);
  return fields_of(in_long_work([&] { return read_scan(path, options); }));
}

py::dict simulate_fields(const OptionTexts& texts, std::vector<double> angles,
                         const std::optional<py::buffer>& image) {
  SimulateRequest request;
  set_options(simulate_request_options(request), texts);
  std::vector<std::string> warnings;
  const SimulationOptions options = resolve_simulation(request, std::move(angles), warnings);
  Image given{image ? copied_image(*image) : Array<float>(), {}};
  Simulation made = in_long_work([&] {
    return image ? simulate_image(request, std::move(given), options)
                 : simulate_phantom(request, options);
  });
  made.scan.header.warnings = warnings;
  py::dict fields = fields_of(std::move(made.scan));
  fields["truth"] = std::move(made.truth);
  return fields;
}

Array<float> sampled_phantom(const OptionTexts& texts) {
  SimulateRequest request;
  set_options(simulate_request_options(request), texts);
  std::vector<std::string> warnings;
  const SimulationOptions options = resolve_simulation(request, {0}, warnings);
  return in_long_work([&] { return simulate_phantom(request, options).truth; });
}

}  // namespace

ScanGeometry stated_geometry_in(const py::dict& stated) {
  const auto field = [&](const char* name) { return stated.attr("get")(name); };
  ScanGeometry geometry;
  geometry.length_unit = field("length_unit").cast<std::optional<std::string>>().value_or("");
  geometry.axis_rotation = field("axis_rotation").cast<std::optional<double>>();
  geometry.former_axis_rotation = field("former_axis_rotation").cast<std::optional<double>>();
  if (const auto axes = field("scanner_axes").cast<std::optional<std::pair<Vector3, Directions>>>())
    geometry.scanner_axes = {axes->first, axes->second};
  return geometry;
}

void define_scans(py::module_& module) {
  module.def("read_scan", read_scan_fields);
  module.def("simulate", simulate_fields);
  module.def("phantom", sampled_phantom);
  module.def("phantom_names", phantom_names);
}

}  // namespace ctrecon::python
