#include "ctrecon/io/image_file.hpp"

#include <fmt/core.h>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/file_series.hpp"
#include "ctrecon/io/formats/registry.hpp"
#include "ctrecon/io/formats/staged_writer.hpp"
#include "ctrecon/io/scan/frame_stack.hpp"
#include "ctrecon/io/vendors/scanners.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

FrameStack slices_of(const ArrayFile& file) {
  const std::vector<const StoredArray*> candidates = main_arrays(file);
  if (candidates.size() > 1) {
    fail_to_read(file.path,
                 fmt::format("it holds several images: {}; save the one you mean on its own",
                             list_arrays(candidates)));
  }
  const StoredArray& array = *candidates.front();
  require_readable(file, array);
  const std::vector<Index> axes = long_axes(array.shape, 3);
  if (axes.size() == 2) return all_frames(array, {FrameAxes::absent, axes[0], axes[1]});
  if (axes.size() == 3) return all_frames(array, {axes[0], axes[1], axes[2]});
  fail_to_read(file.path,
               fmt::format("an image needs 2 or 3 axes, not the shape {}", to_string(array.shape)));
}

class StoredImage final : public ImageSource {
 public:
  explicit StoredImage(const ArrayFile& file) : stack_(slices_of(file)), spacing_(file.spacing) {}

  Shape shape() const override { return {stack_.frames(), stack_.slices(), stack_.bins()}; }
  std::optional<Spacing> spacing() const override { return spacing_; }

  Array<float> read(IndexRange slices) override {
    require_slices(slices, stack_.frames());
    return read_frames({{stack_.array, stack_.axes, {slices}}}, {0, stack_.slices()});
  }

 private:
  FrameStack stack_;  ///< Its frames are our slices, and its slices our rows.
  std::optional<Spacing> spacing_;
};

/// A scanner's description names its frames, and any other image beside them does no harm.
bool would_be_read_with(const std::filesystem::path& input,
                        const std::vector<std::filesystem::path>& images) {
  const bool is_series = is_file_series(input);
  if (is_series ? !series_would_take(input, images) : !could_be_text(input)) return false;
  const std::filesystem::path folder = resolved_path(images[0]).parent_path();
  if (!is_series && resolved_path(input).parent_path() != folder) return false;
  try {
    const std::optional<ArrayFile> described = open_scanner_files(input);
    if (described && described->stated.lack.empty())
      return continues_series(described->files, images[0]);
  } catch (const InputError&) {
    return is_series;  // The scan is not read by that description, then.
  }
  return is_series;
}

}  // namespace

std::unique_ptr<ImageSource> open_image(const std::filesystem::path& path) {
  return std::make_unique<StoredImage>(open_array_file(path));
}

Image read_image(const std::filesystem::path& path) {
  const std::unique_ptr<ImageSource> source = open_image(path);
  return {source->read({0, source->shape()[0]}), source->spacing()};
}

std::unique_ptr<VolumeWriter> open_volume_writer(const std::filesystem::path& path,
                                                 const Shape& shape, const Spacing& spacing) {
  Shape stored = as_volume_shape(shape);
  if (stored[0] == 1) stored.erase(stored.begin());
  return std::make_unique<StagedWriter>(path, OutputHeader{.shape = stored, .spacing = spacing});
}

void write_image(const std::filesystem::path& path, const Array<float>& values,
                 const Spacing& spacing) {
  const std::unique_ptr<VolumeWriter> writer = open_volume_writer(path, values.shape(), spacing);
  writer->append(values);
  writer->commit();
}

void require_image_output(const std::filesystem::path& path,
                          const std::vector<std::filesystem::path>& inputs) {
  const OwnedEntries owned = entries_owned_by(path);
  require_writable(path, inputs, owned);
  output_format(path);
  std::vector<std::filesystem::path> images{path};
  if (owned.is_folder) {
    // No input has chunks for its frames.
    if (!output_format(path).extensions.empty()) return;
    images = {path / "slice_0000.tif", path / "slice_0001.tif"};
  }
  for (const std::filesystem::path& name : owned.companions)
    images.push_back(path.parent_path() / name);
  for (const std::filesystem::path& input : inputs) {
    if (!would_be_read_with(input, images)) continue;
    refuse_output(path, fmt::format("the next run would read it as a part of {}, one of the "
                                    "inputs; write it into another folder",
                                    input.string()));
  }
}

Index volume_writer_bytes(const std::filesystem::path& path, const Shape& shape) {
  const Format& format = output_format(path);
  if (format.held_bytes != nullptr) return format.held_bytes(shape);
  // The collected slices, and the library's or the transposed copy of them.
  return format.stream != nullptr ? 0 : 2 * element_count(shape) * float32_type.bytes;
}

}  // namespace ctrecon
