#include "ctrecon/app/commands/simulate.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "ctrecon/app/options/reconstruct_options.hpp"
#include "ctrecon/app/options/scan_options.hpp"
#include "ctrecon/app/side_outputs.hpp"
#include "ctrecon/app/simulation_setup.hpp"
#include "ctrecon/app/terminal/console.hpp"
#include "ctrecon/app/terminal/describe.hpp"
#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/catalogue.hpp"

namespace ctrecon {
namespace {

struct SimulateArguments {
  std::string phantom;
  std::string image;
  std::string output;
  std::string truth;
  std::optional<Index> slices;
  ScanOptions scan;
  SimulationOptions simulation;
};

Simulation simulate_phantom(const SimulateArguments& arguments, SimulationOptions options) {
  const bool is_solid = arguments.phantom == "shepp-logan-3d";
  options.slices = arguments.slices.value_or(is_solid ? simulation_geometry(options).grid.cols : 1);
  require_simulation_memory(options);
  return simulate(make_phantom(arguments.phantom, options.seed), options);
}

Simulation simulate_image(const SimulateArguments& arguments, SimulationOptions options) {
  if (arguments.slices) throw InputError("--slices is for a --phantom; an --image has its own");
  Image image = read_image(arguments.image);
  if (image.spacing && !options.geometry.pixel_size) {
    options.geometry.pixel_size = image.spacing->pixel;
    options.geometry.length_unit = image.spacing->unit;
  }
  options.slices = image.values.extent(0);
  options.geometry.size =
      options.geometry.size.value_or(std::max(image.values.extent(1), image.values.extent(2)));
  require_simulation_memory(options);
  return simulate(std::move(image.values), options);
}

ExitStatus run_simulate(const SimulateArguments& arguments) {
  if (arguments.phantom.empty() == arguments.image.empty()) {
    throw InputError("give one of --phantom NAME and --image FILE");
  }
  const std::vector<std::filesystem::path> inputs{arguments.image, arguments.scan.angles};
  OutputSet outputs;
  const auto stage = [&](const std::string& path) {
    require_image_output(path, inputs);
    return outputs.stage(path);
  };
  const std::filesystem::path scan_path = stage(arguments.output);
  const std::filesystem::path truth_path = arguments.truth.empty() ? "" : stage(arguments.truth);

  SimulationOptions options = arguments.simulation;
  options.geometry = stated_geometry(arguments.scan);
  std::vector<std::string> warnings;
  options.geometry.angles =
      read_angles(arguments.scan.angles.empty() ? "0:179:180" : arguments.scan.angles,
                  arguments.scan.angle_unit, &warnings);
  for (const std::string& warning : warnings) print_warning(warning);
  const Simulation made = arguments.image.empty() ? simulate_phantom(arguments, options)
                                                  : simulate_image(arguments, options);
  const Geometry geometry = resolve_geometry(made.scan.header);
  const std::string& unit = made.scan.header.geometry.length_unit;
  print_description(describe_geometry(geometry, unit));

  write_scan(scan_path, made.scan);
  const double pixel = geometry.grid.pixel_size;
  if (!truth_path.empty()) write_image(truth_path, made.truth, {pixel, pixel, unit});
  outputs.commit();
  if (!is_quiet()) {
    print_result(fmt::format("wrote     {}{}{}\n", arguments.output, truth_path.empty() ? "" : ", ",
                             arguments.truth));
  }
  return ExitStatus::done;
}

Options simulate_command_options(SimulateArguments& arguments) {
  SimulationOptions& simulation = arguments.simulation;
  const auto phantoms = as_name(phantom_names());
  Options options{
      bind_option("phantom", arguments.phantom, phantoms, "The object: " + phantoms.rule),
      bind_option("image", arguments.image, as_text("FILE"), "Or an image or a volume of your own"),
      output_option(arguments.output, "FILE", "The sinogram, stored with its geometry"),
      bind_option("truth", arguments.truth, as_text("FILE"),
                  "Also write the image that was projected"),
      bind_option("angles", arguments.scan.angles, as_text("START:STOP:COUNT|FILE"),
                  "The views, with both ends included (0:179:180)"),
      angle_unit_option(arguments.scan),
      bind_option("slices", arguments.slices, as_count(1, limits::extent),
                  "Spread over the phantom's height (1; for shepp-logan-3d, the size)"),
      bind_option("projector", simulation.projector, as_projector(), "The kernel (linear)"),
      bind_option("noise", simulation.noise, as_non_negative("LEVEL"),
                  "Gaussian noise, as a share of the sinogram's largest value (0)")};
  add_options(options, simulation_options(simulation));
  add_options(options, geometry_options(arguments.scan));
  std::ranges::find(options, "size", &Option::name)->help =
      "Pixels along each side of the phantom (128)";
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
          [arguments] { return run_simulate(*arguments); }};
}

}  // namespace ctrecon
