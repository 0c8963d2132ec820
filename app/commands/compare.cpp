#include "ctrecon/app/commands/compare.hpp"

#include <memory>

#include "ctrecon/app/options/codecs.hpp"
#include "ctrecon/app/reference_file.hpp"
#include "ctrecon/app/terminal/console.hpp"
#include "ctrecon/app/terminal/describe.hpp"
#include "ctrecon/io/image_axes.hpp"
#include "ctrecon/io/report/report.hpp"

namespace ctrecon {
namespace {

struct CompareArguments {
  std::string image;
  std::string reference;
  std::optional<double> range;
  bool json = false;
};

ExitStatus run_compare(const CompareArguments& arguments) {
  const std::unique_ptr<ImageSource> image = open_image(arguments.image);
  const std::optional<CoordinateAxes> axes = image->spacing().value_or(Spacing()).axes;
  ReferenceFile reference(
      open_image_along(arguments.reference, axes ? std::optional(axes->directions) : std::nullopt),
      arguments.reference, image->shape(), arguments.range);
  for (Index slice = 0; slice < image->shape()[0]; ++slice) {
    reference.score(slice, read_finite_slices(*image, {slice, slice + 1}, arguments.image));
  }
  const NamedValues values = named_metrics(reference.metrics());
  print_result(arguments.json ? to_json(values) : describe_values(values));
  return ExitStatus::done;
}

}  // namespace

Command compare_command() {
  const auto arguments = std::make_shared<CompareArguments>();
  return {
      "compare",
      "Score an image against a reference: RMSE, PSNR, SSIM and, for two binary images, the "
      "Matthews correlation.",
      {"ctrecon compare image.tif truth.npy", "ctrecon compare labels.tif truth.png --json"},
      {required_argument("image", arguments->image, "An image or a volume"),
       required_argument("reference", arguments->reference, "What it should be, in the same shape"),
       bind_option("data-range", arguments->range, as_positive("RANGE"),
                   "For PSNR and SSIM (the reference's largest less its smallest value)"),
       bind_option("json", arguments->json, as_switch(), "Print JSON")},
      [arguments](const std::string&) { return run_compare(*arguments); }};
}

}  // namespace ctrecon
