#include "ctrecon/app/reconstruct_request.hpp"

#include <fmt/core.h>

#include "ctrecon/app/command.hpp"
#include "ctrecon/app/options/scan_options.hpp"
#include "ctrecon/io/image_axes.hpp"
#include "ctrecon/io/transform_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

/// The request with everything that the run chose, so that it has nothing left to choose.
ReconstructRequest resolved_request(const ReconstructRequest& request, const Summary& summary) {
  ReconstructRequest resolved{
      request.input,
      request.scan,
      {request.options.preparation, summary.settings.options, {}, request.options.slabs},
      request.priors,
      request.reference,
      request.transforms};
  const Geometry& geometry = summary.geometry;
  ScanOptions& scan = resolved.scan;
  scan.kind = summary.preparation.kind;
  scan.beam = geometry.beam;
  PreparationOptions& preparation = resolved.options.preparation;
  if (!geometry.has_independent_slices() ||
      (geometry.grid.rows != geometry.grid.cols && !preparation.thickness))
    scan.volume_shape = geometry.image_shape();
  scan.size = scan.volume_shape.empty() ? std::optional(geometry.grid.cols) : std::nullopt;
  // A placement that was found is found again, from the same start.
  if (summary.preparation.placement == Placement{}) {
    scan.center = summary.preparation.center;
    preparation.find_center = false;
    preparation.align = Correction::off;
  }
  if (summary.slabs.count > 1) {
    resolved.options.slabs.slices = summary.slabs.slices;
    resolved.options.slabs.overlap = summary.slabs.overlap;
  }
  return resolved;
}

std::string repeating_command(ReconstructRequest& request, std::string output) {
  const auto options_of = [](ReconstructRequest& fields, std::string& path) {
    Options options = request_options_with_input(fields);
    options.push_back(output_option(path, "FILE", ""));
    return options;
  };
  ReconstructRequest fresh;
  std::string no_output;
  return "ctrecon reconstruct " +
         arguments_text(options_of(request, output), options_of(fresh, no_output));
}

Array<float> read_named_image(const std::string& path, std::string_view flag,
                              const ScanHeader& scan) {
  if (path.empty()) return {};
  try {
    const std::unique_ptr<ImageSource> image = open_image_for(path, scan);
    return image->read({0, image->shape()[0]});
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", flag, error.what()));
  }
}

}  // namespace

Options request_options(ReconstructRequest& request) {
  Options options{bind_option("reference", request.reference, as_text("FILE"),
                              "Score the image against this one")};
  add_options(options, scan_options(request.scan, &request.options.preparation.find_center));
  add_options(options, preparation_options(request.options.preparation));
  add_options(options, placement_options(request.options.preparation, request.transforms));
  add_options(options, method_options(request.options.method, request.priors));
  add_options(options, slab_options(request.options.slabs));
  return options;
}

Options request_options_with_input(ReconstructRequest& request) {
  Options options{required_argument(
      "input", request.input,
      "A sinogram, a stack, a folder of projections or a scanner's, or a pattern in quotes")};
  add_options(options, request_options(request));
  return options;
}

std::vector<std::filesystem::path> request_files(const ReconstructRequest& request) {
  std::vector<std::filesystem::path> files;
  if (!request.input.empty()) files = scan_files(request.input, request.scan);
  const PriorFiles& priors = request.priors;
  const ScanOptions& scan = request.scan;
  for (const std::string& file :
       {request.input, scan.flat, scan.dark, priors.start, priors.support, priors.lower,
        priors.upper, request.reference, request.transforms}) {
    if (!file.empty()) files.emplace_back(file);
  }
  return files;
}

void load_priors(ReconstructRequest& request, const ScanHeader& scan) {
  const PriorFiles& files = request.priors;
  request.options.priors = {read_named_image(files.start, "--init", scan),
                            read_named_image(files.support, "--support", scan),
                            read_named_image(files.lower, "--lower-bounds", scan),
                            read_named_image(files.upper, "--upper-bounds", scan)};
}

void load_transforms(ReconstructRequest& request) {
  if (request.transforms.empty()) return;
  PreparationOptions& preparation = request.options.preparation;
  if (preparation.axis_rotation.value_or(0) != 0) {
    throw InputError("--transforms holds the axis's rotation too, so leave out --axis-rotation");
  }
  preparation.placement.transforms = request.scan.transforms = read_transforms(request.transforms);
}

Report make_report(const ReconstructRequest& request, const Summary& summary,
                   const std::string& output) {
  ReconstructRequest resolved = resolved_request(request, summary);
  // Readers of the report take a support that is set for one that the user gave.
  resolved.options.method.continue_outline = request.options.method.continue_outline;
  return {.version = std::string(ctrecon_version()),
          .input = request.input,
          .output = output,
          .command = repeating_command(resolved, output),
          .settings = option_values(request_options_with_input(resolved)),
          .summary = summary,
          .metrics = {}};
}

}  // namespace ctrecon
