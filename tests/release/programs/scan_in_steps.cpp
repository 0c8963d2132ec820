// Written against release 0.1.0, and not to be changed: scan_in_steps SCAN TRUTH
#include <ctrecon/core/ct/fbp.hpp>
#include <ctrecon/core/ct/metrics.hpp>
#include <ctrecon/core/ct/reconstruct.hpp>
#include <ctrecon/io/image_file.hpp>
#include <ctrecon/io/scan_file.hpp>
#include <ctrecon/operators/gradient.hpp>
#include <iostream>

int main(int argc, char** argv) try {
  using namespace ctrecon;
  if (argc != 3) return 2;
  const Scan scan = read_scan(argv[1]);
  const Array<float> truth = read_image(argv[2]).values;
  const auto show = [&](const char* name, const Array<float>& image) {
    std::cout << name << ' ' << compare_images(image, truth).relative_error << '\n';
  };

  ReconstructOptions options;
  options.slabs = {std::nullopt, 3, 2};
  const Result result = reconstruct(scan, options, [](const Progress&) { return true; });
  if (result.summary.slabs.count != 2 || result.summary.slice_spacing != 0.5) return 1;
  show("reconstruct", result.image);

  const Prepared prepared = prepare(scan, PreparationOptions{});
  MethodOptions method;
  method.method = Method::tv;
  const Choice choice = choose_settings(prepared.scan, method);
  if (solver_memory(resolve_geometry(scan.header), choice.settings.options) <= 0) return 1;
  const SolveControl control{[](const Progress&) { return true; }, [] { return false; },
                             [](const SolverState&) {}};
  const Solution solution = solve(prepared.scan, choice.settings, {}, control);
  show("steps", crop_margin(solution.image, {0, 6}, prepared.summary.margin));

  // A stack put together by hand, whose one count of slices serves the image and the sinogram.
  Geometry geometry{Beam::parallel, angles_from_degrees(0, 177, 60), 1, 35, 1, 17, 0, 0, {24, 24}};
  geometry.slices = truth.extent(0);
  PreparedScan own{geometry, Array<float>(geometry.sinogram_shape()), {}};
  make_projector<float>(geometry)->apply(truth, own.sinogram);
  show("fbp", filtered_back_projection(geometry, own.sinogram));
  show("own", solve(own, choose_settings(own, {}).settings).image);
  return Gradient<float>(truth.shape(), false).squared_norm_bound() == 8 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
