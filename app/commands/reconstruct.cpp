#include "ctrecon/app/commands/reconstruct.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <set>

#include "ctrecon/app/options/scan_options.hpp"
#include "ctrecon/app/side_outputs.hpp"
#include "ctrecon/app/terminal/console.hpp"
#include "ctrecon/app/terminal/describe.hpp"
#include "ctrecon/app/terminal/progress.hpp"
#include "ctrecon/io/limits.hpp"

namespace ctrecon {
namespace {

struct ReconstructArguments {
  ReconstructRequest request;
  OutputPaths outputs;
  VolumeJob job;
};

/// Warnings are printed as soon as they are known, and each later list repeats the earlier ones.
class WarningLog {
 public:
  void print_new(const std::vector<std::string>& warnings) {
    for (const std::string& warning : warnings) {
      if (printed_.insert(warning).second) print_warning(warning);
    }
  }

 private:
  std::set<std::string> printed_;
};

void echo_plan(const ReconstructRequest& request, const Summary& plan) {
  const PreparationSummary& preparation = plan.preparation;
  NamedValues lines{{"input", fmt::format("{}, read as {}", request.input,
                                          exact_text(as_data_kind().show(preparation.kind)))}};
  std::ranges::copy(describe_geometry(plan.geometry, plan.length_unit), std::back_inserter(lines));
  if (preparation.center_uncertainty) {
    lines.push_back({"center", fmt::format("found at unbinned column {:.2f} +- {:.2g}",
                                           preparation.center, *preparation.center_uncertainty)});
  }
  if (plan.slabs.count > 1) {
    lines.push_back(
        {"slabs", fmt::format("{} of up to {} slices, overlapping by {}", plan.slabs.count,
                              plan.slabs.slices, plan.slabs.overlap)});
  }
  print_description(lines);
}

std::string method_text(const MethodOptions& options) {
  std::string text = exact_text(as_method().show(options.method));
  if (options.preset == Preset::paper) text += " as in the paper";
  if (options.tau) text += fmt::format(", tau {:.4g}", *options.tau);
  if (options.edge_scale) text += fmt::format(", edge scale {:.3g}", *options.edge_scale);
  return text;
}

std::string fit_text(const Fit& fit) {
  std::string text = fmt::format("residual {:.3g}", fit.residual);
  if (fit.noise > 1e-3 * fit.residual)
    text += fmt::format(", {:.3g} times the noise", fit.residual / fit.noise);
  return text + fmt::format("; {:.1f}% of the contrast unexplained", 100 * fit.unexplained);
}

void print_outcome(const Report& report, const std::vector<std::string>& side_files) {
  const Summary& summary = report.summary;
  for (const std::string& note : summary.settings.notes) print_note("note: " + note);
  NamedValues lines;
  if (!is_quiet()) {
    std::string files = report.output;
    for (const std::string& file : side_files) files += (files.empty() ? "" : ", ") + file;
    lines = {
        {"method", method_text(summary.settings.options)},
        {"status", fmt::format("{} after {} iterations, {} projector calls and {}",
                               to_string(summary.status), total_iterations(summary),
                               total_projector_calls(summary), duration_text(summary.seconds))},
    };
    if (summary.fit) lines.push_back({"fit", fit_text(*summary.fit)});
    lines.push_back({"wrote", files.empty() ? "nothing" : files});
  }
  if (report.metrics) std::ranges::copy(named_metrics(*report.metrics), std::back_inserter(lines));
  print_result(describe_values(lines));
}

void explain_interruption(const VolumeJob& job, const JobOutcome& outcome) {
  std::string text = "interrupted";
  if (outcome.written)
    text += fmt::format("; {} holds the unfinished image", outcome.written->string());
  if (outcome.checkpoint) text += "; " + how_to_resume(job);
  print_warning(text);
}

ExitStatus exit_status_of(const Summary& summary) {
  if (summary.status == Status::interrupted) return ExitStatus::interrupted;
  if (summary.status == Status::not_finite) return ExitStatus::failed;
  return summary.fits ? ExitStatus::done : ExitStatus::does_not_fit;
}

ExitStatus run_reconstruct(ReconstructArguments& arguments) {
  ReconstructRequest& request = arguments.request;
  VolumeJob& job = arguments.job;
  validate(request.options.method);
  load_transforms(request);
  const std::unique_ptr<ScanSource> source = open_scan(request.input, request.scan);
  load_priors(request, source->header());
  job.output = arguments.outputs.image;
  job.options = request.options;
  job.estimates_uncertainty = !arguments.outputs.uncertainty.empty();
  request.options.priors = {};
  ProgressBar bar;
  job.progress = [&](const Progress& progress) {
    return bar.update(progress.stage, progress.fraction);
  };
  if (!job.team.leads()) return exit_status_of(run_volume_job(*source, job).summary);

  WarningLog warnings;
  warnings.print_new(source->header().warnings);
  OutputSet outputs;
  SideOutputs side_outputs(request, arguments.outputs, source->header(), outputs);
  job.on_resuming = [](const std::filesystem::path& checkpoint) {
    print_description({{"resuming", fmt::format("from {}", checkpoint.string())}});
  };
  job.on_planned = [&](const Summary& plan) {
    echo_plan(request, plan);
    warnings.print_new(plan.warnings);
    side_outputs.begin(plan);
  };
  job.on_sketch = std::bind_front(&SideOutputs::show_sketch, &side_outputs);
  job.on_solving = [&](Index bytes) {
    bar.forecast([bytes](double seconds) {
      print_description({{"expected", fmt::format("about {} in all, and at most {} of memory",
                                                  duration_text(seconds), format_bytes(bytes))}});
    });
  };
  job.on_writing = std::bind_front(&SideOutputs::start_writing, &side_outputs);
  job.on_slices = std::bind_front(&SideOutputs::add_slices, &side_outputs);
  Report report;
  job.on_written = [&](const JobOutcome& ended) {
    report = side_outputs.finish(ended.summary, ended.written.value_or(""));
  };
  const JobOutcome outcome = run_volume_job(*source, job, outputs);
  const Status status = outcome.summary.status;
  warnings.print_new(outcome.summary.warnings);
  print_outcome(report, side_outputs.written());
  if (status == Status::interrupted) explain_interruption(job, outcome);
  if (status == Status::not_finite) {
    print_error(
        "the solver left the finite numbers, so the image is not to be trusted; check --data, "
        "--tau and --bounds");
  }
  return exit_status_of(outcome.summary);
}

Options reconstruct_command_options(ReconstructArguments& arguments) {
  Options options = output_options(arguments.outputs);
  add_options(options, request_options_with_input(arguments.request));
  std::ranges::stable_partition(options, &Option::is_positional);
  add_group(options, "Large volumes",
            {
                bind_option("resume", arguments.job.resume, as_switch(),
                            "Warn if there is no checkpoint. One that exists is resumed anyway"),
                bind_option("restart", arguments.job.restart, as_switch(),
                            "Discard the checkpoint of a run that was stopped or killed"),
                bind_option("checkpoint-seconds", arguments.job.checkpoint_seconds,
                            as_non_negative("S"), "Between saves of a running solver's state (60)"),
            });
  return options;
}

}  // namespace

Command reconstruct_command(const Team& team) {
  const auto arguments = std::make_shared<ReconstructArguments>();
  arguments->job.team = team;
  return {"reconstruct",
          "Reconstruct a slice or a volume from a scan.",
          {"ctrecon reconstruct scan.h5 --center auto -o image.tif --preview image.png",
           "ctrecon reconstruct scanner-folder/ --bin 2 -o volume.ome.zarr",
           "ctrecon reconstruct sinogram.npy --angles -60:60:121 -o image.npy",
           "ctrecon reconstruct tilts.mrc --max-memory 4G -o volume.mrc",
           "ctrecon reconstruct disc.mat --materials 1 -o disc.tif --segment labels.tif"},
          reconstruct_command_options(*arguments),
          [arguments](const std::string&) { return run_reconstruct(*arguments); }};
}

}  // namespace ctrecon
