#include "ctrecon/app/commands/simulate.hpp"

#include <fmt/core.h>

#include <memory>

#include "ctrecon/app/options/codecs.hpp"
#include "ctrecon/app/simulate_request.hpp"
#include "ctrecon/app/terminal/console.hpp"
#include "ctrecon/app/terminal/describe.hpp"
#include "ctrecon/core/ct/preparation.hpp"
#include "ctrecon/core/ct/prepare/image_axes.hpp"
#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/formats/registry.hpp"
#include "ctrecon/io/transform_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

struct SimulateArguments {
  std::string image;
  std::string output;
  std::string truth;
  std::string transforms;
  SimulateRequest request;
};

ExitStatus run_simulate(const SimulateArguments& arguments) {
  const SimulateRequest& request = arguments.request;
  if (request.phantom.empty() == arguments.image.empty()) {
    throw InputError("give one of --phantom NAME and --image FILE");
  }
  const std::vector<std::filesystem::path> inputs{arguments.image, request.scan.angles,
                                                  request.scan.vectors};
  OutputSet outputs;
  const auto stage = [&](const std::string& path) {
    require_image_output(path, inputs);
    return outputs.stage(path, entries_owned_by(path));
  };
  const std::filesystem::path scan_path = stage(arguments.output);
  const std::filesystem::path truth_path = arguments.truth.empty() ? "" : stage(arguments.truth);
  if (!arguments.transforms.empty()) require_writable(arguments.transforms, inputs);
  const std::filesystem::path transforms_path =
      arguments.transforms.empty() ? "" : outputs.stage(arguments.transforms);

  std::vector<std::string> warnings;
  SimulationOptions options = resolve_simulation(request, {}, warnings);
  options.wants_truth = !arguments.truth.empty();
  for (const std::string& warning : warnings) print_warning(warning);
  const Simulation made = arguments.image.empty()
                              ? simulate_phantom(request, options)
                              : simulate_image(request, read_image(arguments.image), options);
  const Geometry geometry = resolve_geometry(made.scan.header);
  const std::string& unit = made.scan.header.geometry.length_unit;
  print_description(describe_geometry(geometry, unit));

  write_scan(scan_path, made.scan);
  if (!truth_path.empty()) {
    PreparationSummary whole;
    whole.slices = {0, made.scan.header.slices};
    write_image(truth_path, made.truth,
                {geometry.grid.pixel_size, geometry.slice_step(), unit, true,
                 preparation::image_axes(made.scan.header, geometry, whole)});
  }
  if (!transforms_path.empty()) write_file(transforms_path, transforms_text(made.transforms));
  outputs.commit();
  std::string written = arguments.output;
  for (const std::string& file : {arguments.truth, arguments.transforms})
    written += file.empty() ? "" : ", " + file;
  if (!is_quiet()) print_result(fmt::format("wrote     {}\n", written));
  return ExitStatus::done;
}

Options simulate_command_options(SimulateArguments& arguments) {
  Options options = simulate_request_options(arguments.request);
  options.insert(options.begin() + 1,
                 {bind_option("image", arguments.image, as_text("FILE"),
                              "Or an image or a volume of your own"),
                  output_option(arguments.output, "FILE", "The sinogram, stored with its geometry"),
                  bind_option("truth", arguments.truth, as_text("FILE"),
                              "Also write the image that was projected"),
                  bind_option("save-transforms", arguments.transforms, as_text("FILE.xf"),
                              "Also write what aligns the views again")});
  return options;
}

}  // namespace

Command simulate_command() {
  const auto arguments = std::make_shared<SimulateArguments>();
  return {"simulate",
          "Make the sinogram of a phantom or of an image.",
          {"ctrecon simulate --phantom shepp-logan --angles 0:90:31 -o scan.h5",
           "ctrecon simulate --phantom corners --exact --photons 1e4 -o s.npy --truth t.npy",
           "ctrecon simulate --phantom shepp-logan-3d --size 64 --noise 0.01 -o stack.h5"},
          simulate_command_options(*arguments),
          [arguments](const std::string&) { return run_simulate(*arguments); }};
}

}  // namespace ctrecon
