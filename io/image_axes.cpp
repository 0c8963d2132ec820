#include "ctrecon/io/image_axes.hpp"

#include "ctrecon/core/ct/prepare/image_axes.hpp"
#include "ctrecon/io/formats/stored_grid.hpp"
#include "ctrecon/io/scan/frame_stack.hpp"

namespace ctrecon {
namespace {

/// The formats that hold directions are read whole anyway.
class TurnedImage final : public ImageSource {
 public:
  TurnedImage(ImageSource& source, Spacing spacing, StoredGrid grid, const Directions& wanted)
      : values_(source.read({0, source.shape()[0]})),
        turned_(array_in_memory(values_.data(), values_.shape(), float32_type)),
        spacing_(std::move(spacing)) {
    turn_towards(wanted, turned_, grid);
    spacing_.pixel = grid.steps[0];
    spacing_.slice = grid.steps[2];
    spacing_.axes = grid.axes;
  }

  Shape shape() const override { return turned_.shape; }
  std::optional<Spacing> spacing() const override { return spacing_; }

  Array<float> read(IndexRange slices) override {
    require_slices(slices, turned_.shape[0]);
    return read_frames({{turned_, {0, 1, 2}, {slices}}}, {0, turned_.shape[1]});
  }

 private:
  Array<float> values_;
  StoredArray turned_;
  Spacing spacing_;
};

}  // namespace

Spacing spacing_of(const Summary& summary) {
  return {summary.geometry.grid.pixel_size, summary.slice_spacing, summary.length_unit, true,
          summary.image_axes};
}

std::unique_ptr<ImageSource> open_image_along(const std::filesystem::path& path,
                                              const std::optional<Directions>& directions) {
  std::unique_ptr<ImageSource> source = open_image(path);
  const std::optional<Spacing> spacing = source->spacing();
  if (!directions || !spacing || !spacing->axes || spacing->axes->directions == *directions)
    return source;
  return std::make_unique<TurnedImage>(
      *source, *spacing,
      StoredGrid{.steps = {spacing->pixel, spacing->pixel, spacing->slice}, .axes = *spacing->axes},
      *directions);
}

std::unique_ptr<ImageSource> open_image_for(const std::filesystem::path& path,
                                            const ScanHeader& scan) {
  return open_image_along(path, preparation::image_directions(scan.geometry));
}

}  // namespace ctrecon
