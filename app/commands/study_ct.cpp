#include "ctrecon/app/commands/study_ct.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "ctrecon/app/options/config_file.hpp"
#include "ctrecon/app/simulation_setup.hpp"
#include "ctrecon/app/studies/ct/study.hpp"
#include "ctrecon/app/studies/study_folder.hpp"
#include "ctrecon/app/terminal/console.hpp"
#include "ctrecon/app/terminal/progress.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/catalogue.hpp"

namespace ctrecon {
namespace {

struct StudyCtArguments {
  std::string folder;
  std::vector<std::string> scans;
  std::vector<std::string> scan_configs;
  bool suite = false;
  StudyGrid grid;
  std::vector<StudyMethod> methods{{Method::fbp}, {Method::sirt}, {Method::tv}, {Method::fsps}};
  Method reference_method = Method::sirt;
  std::optional<ProjectorKernel> projector;
  SimulationOptions simulation;
  ReconstructRequest request;  ///< All but the input.
};

std::vector<ReconstructRequest> measured_requests(const StudyCtArguments& arguments,
                                                  std::vector<std::string>& warnings) {
  std::vector<ReconstructRequest> requests;
  for (const std::string& scan : arguments.scans)
    requests.emplace_back(arguments.request).input = scan;
  for (const std::string& config : arguments.scan_configs) {
    ReconstructRequest& request = requests.emplace_back();
    request.options.method = arguments.request.options.method;
    std::ranges::copy(apply_config_file(config, request_options_with_input(request)),
                      std::back_inserter(warnings));
    if (request.input.empty()) {
      throw InputError(
          fmt::format("--scan-config {} names no scan; add a line 'input = FILE'", config));
    }
  }
  return requests;
}

/// Flags that only a scan read from a file can obey would otherwise be ignored without a word.
void refuse_scan_flags(ReconstructRequest request) {
  ReconstructRequest fresh;
  const Options given = request_options(request);
  const Options defaults = request_options(fresh);
  for (std::size_t i = 0; i < given.size(); ++i) {
    const Option& option = given[i];
    const bool needs_scan =
        option.group == "Scan" || option.group == "Selection" || option.name == "reference";
    if (needs_scan && option.get() != defaults[i].get()) {
      throw InputError(
          fmt::format("--{} describes a measured SCAN, and none is given; phantoms take --arcs, "
                      "--views and --size",
                      option.name));
    }
  }
}

std::vector<StudySubject> generated_subjects(const StudyCtArguments& arguments) {
  ReconstructRequest request;
  request.options.method = arguments.request.options.method;
  if (arguments.scans.empty()) request = arguments.request;
  load_transforms(request);
  load_priors(request, {});
  SimulationOptions simulation = arguments.simulation;
  simulation.geometry = stated_geometry(request.scan);
  if (arguments.suite) return suite_subjects(arguments.grid, simulation, request.options);
  return grid_subjects(arguments.grid, simulation, request.options, arguments.projector);
}

StudyPlan plan_study(const StudyCtArguments& arguments) {
  if (std::ranges::any_of(arguments.grid.arcs, [](double arc) { return arc > 360; })) {
    throw InputError("--arcs must be at most 360 degrees");
  }
  if (arguments.scans.empty()) refuse_scan_flags(arguments.request);
  StudyPlan plan{{}, arguments.methods, arguments.reference_method, arguments.grid.every};
  std::vector<std::string> warnings;
  const std::vector<ReconstructRequest> requests = measured_requests(arguments, warnings);
  if (arguments.suite || requests.empty() || !arguments.grid.phantoms.empty()) {
    plan.subjects = generated_subjects(arguments);
  } else if (!arguments.grid.noise.empty() || arguments.grid.views) {
    throw InputError("--noise and --views are for phantoms; --every thins a measured scan");
  }
  for (const ReconstructRequest& request : requests) {
    plan.subjects.push_back(measured_subject(arguments.grid, request, warnings));
  }
  for (const std::string& warning : warnings) print_warning(warning);
  validate(plan);
  return plan;
}

std::vector<std::string> study_notes(const StudyPlan& plan, const StudyOutcome& outcome) {
  std::vector<std::string> notes;
  if (std::ranges::any_of(plan.subjects,
                          [](const StudySubject& subject) { return subject.reference.empty(); })) {
    notes.push_back(
        fmt::format("Measured scans without a --reference are scored against the {} image from all "
                    "their views.",
                    exact_text(as_method().show(plan.reference_method))));
  }
  if (outcome.is_interrupted) notes.emplace_back("The study was interrupted, so runs are missing.");
  return notes;
}

std::vector<std::filesystem::path> study_inputs(const StudyCtArguments& arguments) {
  std::vector<std::filesystem::path> inputs = request_files(arguments.request);
  inputs.insert(inputs.end(), arguments.scan_configs.begin(), arguments.scan_configs.end());
  std::vector<std::string> told_already;
  for (const ReconstructRequest& request : measured_requests(arguments, told_already))
    std::ranges::copy(request_files(request), std::back_inserter(inputs));
  return inputs;
}

ExitStatus run_study_ct(StudyCtArguments& arguments, const std::string& typed) {
  if (arguments.projector) arguments.request.options.method.projector = *arguments.projector;
  const StudyPlan plan = plan_study(arguments);
  StudyFolder folder(arguments.folder, {"CT study", {"results", "summary"}, true},
                     study_inputs(arguments));
  ProgressBar bar;
  const StudyOutcome outcome = run_ct_study(
      plan, folder.staged("images"),
      [&](const Progress& progress) { return bar.update(progress.stage, progress.fraction); });
  if (outcome.results.empty()) return ExitStatus::interrupted;

  Table results = results_table(outcome.results);
  Table summary = summary_table(outcome.results);
  for (const std::string& note : study_notes(plan, outcome)) {
    results.notes.push_back(note);
    summary.notes.push_back(note);
  }
  folder.write_table("results", results);
  folder.write_table("summary", summary);
  write_preview(folder.staged("comparison.png"), outcome.montage.picture(), DisplayWindow{0, 1});
  const std::filesystem::path written =
      folder.finish(!outcome.is_interrupted, typed, {summary, results}, outcome.pages);
  print_result(to_markdown(summary));
  print_note(
      fmt::format("\nwrote report.html, results and summary (.csv, .json, .md), comparison.png and "
                  "images/ in {}",
                  written.string()));
  return outcome.is_interrupted ? ExitStatus::interrupted : ExitStatus::done;
}

Option repeatable_path(const std::string& name, std::vector<std::string>& paths,
                       const std::string& placeholder, std::string help) {
  Option option{name, placeholder, std::move(help),
                [&paths](const std::string& path) { paths.push_back(path); },
                [&paths] { return as_list(as_text("")).show(paths); }};
  option.is_repeatable = true;
  return option;
}

Options study_ct_options(StudyCtArguments& arguments) {
  StudyGrid& grid = arguments.grid;
  Options options{
      repeatable_path(
          "scan", arguments.scans, "SCAN",
          "A full measured scan to cut arcs from. The scan and geometry flags describe it"),
      output_option(arguments.folder, "FOLDER", "For the tables and the images"),
      repeatable_path("scan-config", arguments.scan_configs, "FILE",
                      "A measured scan with options of its own, as a --config file of reconstruct. "
                      "May be repeated"),
      bind_option("suite", arguments.suite, as_switch(),
                  "Run the varied suite of generated objects, besides any measured scans"),
      bind_option(
          "methods", arguments.methods, as_list(as_study_method()),
          "Values of reconstruct's --method, or paper for --preset paper (fbp,sirt,tv,fsps)"),
      bind_option("arcs", grid.arcs, as_list(as_positive("DEGREES")),
                  "(90,120,150; for the suite and measured scans 60,90,120)"),
      bind_option("starts", grid.starts, as_list(as_number("DEGREES")),
                  "Where the arcs begin, counted from a scan's smallest angle (0)")};
  options.front().is_positional = true;
  add_group(options, "Generated scans",
            {bind_option("phantoms", grid.phantoms, as_list(as_name(phantom_names())),
                         "As for simulate (shepp-logan)"),
             bind_option("noise", grid.noise, as_list(as_non_negative("LEVEL")),
                         "Gaussian, as shares of the sinogram's largest value (0,0.001,0.005)"),
             bind_option("views", grid.views, as_count(2, limits::extent),
                         "On each arc (31; in the suite, one to 1.5 degrees)")});
  add_group(options, "Generated scans", simulation_options(arguments.simulation));
  add_group(
      options, "Measured scans",
      {bind_option("every", grid.every, as_count(), "The arcs keep one view in this many (1)"),
       bind_option("reference-method", arguments.reference_method, as_method(),
                   "Makes the image from all views (sirt, 400 iterations)"),
       bind_option("reference", arguments.request.reference, as_text("FILE"),
                   "Score against this instead; with --materials it may hold labels")});
  for (Option& option : request_options(arguments.request)) {
    if (option.name == "method" || option.name == "select-angles" || option.name == "reference")
      continue;
    if (option.name == "projector") {
      add_group(options, option.group,
                {bind_option("projector", arguments.projector, as_projector(),
                             "The kernel (line for the paper's phantom, else linear)")});
    } else {
      options.push_back(std::move(option));
    }
  }
  return options;
}

}  // namespace

Command study_ct_command() {
  const auto arguments = std::make_shared<StudyCtArguments>();
  return {"study ct",
          "Compare methods on the paper's nine cases, on a grid of your own, or on arcs cut from a "
          "full scan.",
          {"ctrecon study ct -o study",
           "ctrecon study ct --methods paper,epsa,pgsa-be --max-seconds 60 -o paper",
           "ctrecon study ct --phantoms corners --exact --arcs 45,90 --noise 0.01 -o grid",
           "ctrecon study ct scan.h5 --center auto --bin 2 --starts 0,45 -o arcs",
           "ctrecon study ct --suite --methods tv,fsps -o suite"},
          study_ct_options(*arguments),
          [arguments](const std::string& typed) { return run_study_ct(*arguments, typed); }};
}

}  // namespace ctrecon
