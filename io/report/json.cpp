// The JSON side of report.hpp and table.hpp, in one file since the library is slow to compile.

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <numbers>

#include "ctrecon/io/report/report.hpp"
#include "ctrecon/io/report/table.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

using ReportJson = nlohmann::ordered_json;

constexpr int report_format_version = 1;

ReportJson json_of(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return *text;
  if (const auto* number = std::get_if<double>(&value)) return *number;
  if (const auto* count = std::get_if<Index>(&value)) return *count;
  if (const auto* truth = std::get_if<bool>(&value)) return *truth;
  return nullptr;
}

ReportJson json_of(const NamedValues& values) {
  ReportJson object = ReportJson::object();
  for (const auto& [name, value] : values) object[name] = json_of(value);
  return object;
}

std::string versioned_text(const ReportJson& members) {
  ReportJson document{{"format_version", report_format_version}};
  document.update(members);
  // File names need not be valid UTF-8.
  return document.dump(2, ' ', false, ReportJson::error_handler_t::replace) + '\n';
}

const char* path_name(const Geometry& geometry) {
  if (!geometry.vectors.empty()) return "vectors";
  return geometry.has_level_orbit() ? "circle" : "laminography";
}

ReportJson geometry_json(const Summary& summary) {
  constexpr double to_degrees = 180 / std::numbers::pi;
  const Geometry& geometry = summary.geometry;
  const AngularCoverage coverage = angular_coverage(geometry.angles);
  const bool has_source = geometry.diverges(), is_stack = geometry.has_independent_slices();
  ReportJson json = json_of(NamedValues{
      {"beam", std::string(to_string(geometry.beam))},
      {"path", std::string(path_name(geometry))},
      {"views", geometry.views()},
      {"slices", geometry.slices},
      {"detector_rows", geometry.rows()},
      {"bins", geometry.bins},
      {"rows", geometry.grid.rows},
      {"cols", geometry.grid.cols},
      {"length_unit", summary.length_unit.empty() ? Value() : summary.length_unit},
      {"pixel_size", geometry.grid.pixel_size},
      {"slice_spacing", summary.slice_spacing},
      {"detector_spacing", geometry.detector_spacing},
      {"row_spacing", geometry.row_step()},
      {"center", geometry.center},
      {"center_row", is_stack ? Value() : geometry.central_row()},
      {"height", geometry.height},
      {"lamino_angle_degrees", geometry.lamino_angle * to_degrees},
      {"axis_row", geometry.grid.axis_row()},
      {"axis_col", geometry.grid.axis_col()},
      {"source_origin", has_source ? geometry.source_origin : Value()},
      {"source_detector", has_source ? geometry.source_detector : Value()},
      {"arc_degrees", coverage.arc * to_degrees},
      {"missing_wedge_degrees",
       geometry.has_level_orbit() ? coverage.missing_wedge * to_degrees : Value()},
      {"missing_share", missing_share(geometry)},
  });
  std::vector<double> degrees = geometry.angles;
  for (double& angle : degrees) angle *= to_degrees;
  json["angles_degrees"] = degrees;
  for (Index view = 0; view < geometry.views() && !geometry.has_level_orbit(); ++view)
    json["central_rays"].push_back(geometry.central_ray(view));
  return json;
}

ReportJson preparation_json(const PreparationSummary& preparation) {
  const Repairs& repairs = preparation.repairs;
  ReportJson json = json_of(NamedValues{
      {"center", preparation.center},
      {"center_uncertainty", value_or_none(preparation.center_uncertainty)},
      {"representative_slice", preparation.representative_slice},
      {"margin", preparation.margin},
      {"slice_margin", preparation.slice_margin},
      {"weighted", preparation.weighted},
      {"rays", repairs.rays},
      {"unusable_rays", repairs.unusable_rays},
      {"outliers", repairs.outliers},
      {"ring_slices", repairs.ring_slices},
      {"drifting_slices", repairs.drifting_slices},
      {"bad_view_rays", repairs.bad_view_rays},
  });
  json["bad_views"] = repairs.bad_views;
  json["views"] = preparation.views;
  return json;
}

ReportJson alignment_json(const PreparationSummary& preparation) {
  const Placement& placement = preparation.placement;
  const AxisInFrame axis = axis_undone_by(placement.transforms);
  ReportJson json = json_of(NamedValues{{"axis_rotation", axis.rotation},
                                        {"axis_drift", axis.drift},
                                        {"specimen_tilt", placement.specimen_tilt},
                                        {"specimen_height", placement.specimen_height},
                                        {"beam_level", value_or_none(placement.beam_level)}});
  ReportJson& shifts = json["shifts"] = ReportJson::array();
  for (std::size_t i = 0; i < preparation.views.size() && !placement.transforms.empty(); ++i) {
    const ViewTransform& transform = placement.transforms[preparation.views[i]];
    shifts.push_back({transform.dx, transform.dy});
  }
  return json;
}

ReportJson fit_json(const std::optional<Fit>& fit) {
  if (!fit) return nullptr;
  ReportJson json = json_of(NamedValues{{"acceptable", fit->is_acceptable},
                                        {"residual", fit->residual},
                                        {"noise", fit->noise},
                                        {"unexplained", fit->unexplained}});
  json["view_residuals"] = fit->view_residuals;
  return json;
}

ReportJson stages_json(const std::vector<StageSummary>& stages) {
  ReportJson list = ReportJson::array();
  for (const StageSummary& stage : stages) {
    list.push_back(json_of(NamedValues{
        {"name", stage.name},
        {"status", std::string(to_string(stage.run.status))},
        {"iterations", Index{stage.run.iterations}},
        {"objective", stage.run.objective},
        {"projector_calls", stage.projector_calls},
        {"line_search_failures", Index{stage.line_search_failures}},
        {"restarts", Index{stage.restarts}},
        {"seconds", stage.run.seconds},
    }));
    list.back()["objectives"] = stage.objectives;
  }
  return list;
}

std::string setting_text(const ReportJson& json) {
  if (!json.is_array()) return json.is_string() ? json.get<std::string>() : json.dump();
  std::string joined;
  for (const ReportJson& item : json)
    joined.append(joined.empty() ? "" : ",").append(setting_text(item));
  return joined;
}

}  // namespace

std::string to_json(const Report& report) {
  const Summary& summary = report.summary;
  ReportJson json = json_of(NamedValues{
      {"ctrecon_version", report.version},
      {"input", report.input},
      {"output", report.output.empty() ? Value() : report.output},
      {"command", report.command},
      {"status", std::string(to_string(summary.status))},
      {"iterations", total_iterations(summary)},
      {"projector_calls", total_projector_calls(summary)},
      {"seconds", summary.seconds},
  });
  if (report.metrics) json["metrics"] = json_of(named_metrics(*report.metrics));
  json["fits"] = summary.fits;
  json["fit"] = fit_json(summary.fit);
  json["warnings"] = summary.warnings;
  json["notes"] = summary.settings.notes;
  json["settings"] = json_of(report.settings);
  json["estimates"] = summary.settings.estimates;
  json["material_values"] = summary.settings.material_values;
  json["preparation"] = preparation_json(summary.preparation);
  json["alignment"] = alignment_json(summary.preparation);
  json["slabs"] = json_of(NamedValues{{"count", summary.slabs.count},
                                      {"slices", summary.slabs.slices},
                                      {"overlap", summary.slabs.overlap}});
  json["geometry"] = geometry_json(summary);
  json["stages"] = stages_json(summary.stages);
  return versioned_text(json);
}

std::string to_json(const NamedValues& values) { return versioned_text(json_of(values)); }

std::string to_json(const Table& table) {
  ReportJson json;
  json["title"] = table.title;
  json["notes"] = table.notes;
  json["columns"] = table.columns;
  json["rows"] = ReportJson::array();
  for (const std::vector<Value>& row : table.rows) {
    ReportJson& object = json["rows"].emplace_back(ReportJson::object());
    for (std::size_t i = 0; i < row.size(); ++i) object[table.columns.at(i)] = json_of(row[i]);
  }
  return versioned_text(json);
}

NamedValues settings_from_json(std::string_view text) {
  const auto limit_depth = [](int depth, ReportJson::parse_event_t, const ReportJson&) {
    if (depth > 16) throw InputError("the JSON is nested too deeply to be settings");
    return true;
  };
  ReportJson json;
  try {
    json = ReportJson::parse(text, limit_depth, true, true);
  } catch (const ReportJson::exception& error) {
    const std::string_view message = error.what();  // "[identifier] cause"
    throw InputError(fmt::format("not valid JSON:{}", message.substr(message.find(']') + 1)));
  }
  if (!json.is_object()) throw InputError("the JSON must be an object of settings");
  if (json.contains("format_version") && json["format_version"] != report_format_version) {
    throw InputError("the report has a format_version that this ctrecon does not know");
  }
  json.erase("format_version");
  NamedValues settings;
  for (const auto& [name, value] : (json.contains("settings") ? json["settings"] : json).items()) {
    if (value.is_object()) throw InputError(fmt::format("'{}' must hold a plain value", name));
    if (!value.is_null()) settings.push_back({name, setting_text(value)});
  }
  return settings;
}

}  // namespace ctrecon
