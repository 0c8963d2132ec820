// OME-Zarr 0.4 with a pyramid, in plain chunks. Debian packages no Zarr library for C++.

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/earlier_outputs.hpp"
#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/formats/length_unit.hpp"
#include "ctrecon/io/formats/stored_grid.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/operators/resampling.hpp"

namespace ctrecon {
namespace {

constexpr Index chunk_side = 256;

/// In (slice, row, col). Chunks divide the rows and columns evenly, since edges are stored whole.
Shape chunk_shape(const Shape& volume) {
  constexpr Index most_held_values = 4 << 20, most_slices = 16;
  const auto side = [](Index extent) {
    const Index parts = (extent + chunk_side - 1) / chunk_side;
    return (extent + parts - 1) / parts;
  };
  return {std::clamp<Index>(most_held_values / (volume[1] * volume[2]), 1,
                            std::min(most_slices, volume[0])),
          side(volume[1]), side(volume[2])};
}

void write_zarr_file(const std::filesystem::path& path, std::span<const std::byte> bytes) {
  std::error_code error;
  std::filesystem::create_directories(path.parent_path(), error);
  if (error) fail_to_write(path, error.message());
  OutputFile file(path);
  file.append(bytes);
  file.close();
}

std::string zarr_text(const nlohmann::json& json) { return json.dump(2) + '\n'; }

void write_zarr_json(const std::filesystem::path& path, const nlohmann::json& json) {
  const std::string text = zarr_text(json);
  write_zarr_file(path, std::as_bytes(std::span(text)));
}

/// Null unless the file is laid out as `write_zarr_json` does it.
nlohmann::json own_zarr_json(const std::filesystem::path& path) {
  const std::string text = leading_bytes(path, limits::header_bytes);
  const auto is_shallow = [](int depth, auto&&...) { return depth < limits::nesting; };
  const auto json = nlohmann::json::parse(text, is_shallow, false);
  return json.is_object() && zarr_text(json) == text ? json : nlohmann::json();
}

nlohmann::json zarray_of(const Shape& shape) {
  const Shape chunk = chunk_shape(as_volume_shape(shape));
  return {{"zarr_format", 2},
          {"shape", shape},
          {"chunks", Shape(chunk.end() - std::ssize(shape), chunk.end())},
          {"dtype", "<f4"},
          {"order", "C"},
          {"fill_value", 0},
          {"compressor", nullptr},
          {"filters", nullptr},
          {"dimension_separator", "/"}};
}

/// One level of the pyramid, which hands its slices on to the next, halved.
class ZarrLevel {
 public:
  ZarrLevel(const std::filesystem::path& group, int number, const Shape& shape)
      : folder_(group / std::to_string(number)),
        is_flat_(shape.size() == 2),
        volume_(as_volume_shape(shape)),
        chunk_(chunk_shape(volume_)),
        held_({chunk_[0], volume_[1], volume_[2]}) {
    write_zarr_json(folder_ / ".zarray", zarray_of(shape));
    // Viewers expect at least two levels of a pyramid.
    if (number > 0 && std::ranges::max(shape) <= chunk_side) return;
    Shape half = shape;
    for (Index& extent : half) extent = (extent + 1) / 2;
    coarser_ = std::make_unique<ZarrLevel>(group, number + 1, half);
    pair_ = Array<float>({2, volume_[1], volume_[2]});
  }

  int levels() const { return 1 + (coarser_ ? coarser_->levels() : 0); }

  void append(std::span<const float> slice) {
    const Index number = count_++;
    const bool is_last = count_ == volume_[0];
    std::ranges::copy(slice, &held_(number % chunk_[0], 0, 0));
    if (count_ % chunk_[0] == 0 || is_last)
      write_chunks(number / chunk_[0], number % chunk_[0] + 1);
    if (!coarser_) return;
    // An odd last slice counts twice.
    for (Index place = number % 2; place < 2; ++place)
      std::ranges::copy(slice, &pair_(place, 0, 0));
    if (number % 2 == 1 || is_last) coarser_->append(coarsen(pair_, true));
  }

 private:
  void write_chunks(Index layer, Index slices) const {
    const std::filesystem::path folder = is_flat_ ? folder_ : folder_ / std::to_string(layer);
    for (Index top = 0; top < volume_[1]; top += chunk_[1]) {
      for (Index left = 0; left < volume_[2]; left += chunk_[2]) {
        Array<float> chunk(chunk_);
        for (Index slice = 0; slice < slices; ++slice) {
          for (Index row = top; row < std::min(top + chunk_[1], volume_[1]); ++row)
            std::copy_n(&held_(slice, row, left), std::min(chunk_[2], volume_[2] - left),
                        &chunk(slice, row - top, 0));
        }
        write_zarr_file(folder / fmt::format("{}/{}", top / chunk_[1], left / chunk_[2]),
                        std::as_bytes(std::span(chunk.data(), chunk.size())));
      }
    }
  }

  std::filesystem::path folder_;
  bool is_flat_;
  Shape volume_, chunk_;
  Array<float> held_, pair_;
  std::unique_ptr<ZarrLevel> coarser_;
  Index count_ = 0;
};

nlohmann::json multiscales_of(const OutputHeader& header, int levels) {
  using nlohmann::json;
  static const std::map<std::string, std::string> units{
      {"m", "meter"},       {"inch", "inch"},    {"cm", "centimeter"},     {"mm", "millimeter"},
      {"um", "micrometer"}, {"nm", "nanometer"}, {"angstrom", "angstrom"}, {"pm", "picometer"}};
  const auto unit = units.find(standard_length_unit(header.spacing.unit));
  json axes = json::array(), datasets = json::array();
  std::vector<double> steps;
  for (const char name : std::string_view("zyx").substr(3 - header.shape.size())) {
    axes.push_back({{"name", std::string(1, name)}, {"type", "space"}});
    if (unit != units.end()) axes.back()["unit"] = unit->second;
    steps.push_back(name == 'z' ? header.spacing.slice : header.spacing.pixel);
  }
  for (int level = 0; level < levels; ++level) {
    json scale, shift;
    for (const double step : steps) {
      const double origin = origin_along_array(header.spacing)[steps.size() - 1 - scale.size()];
      scale.push_back(step * (1 << level));
      shift.push_back(origin + step * ((1 << level) - 1) / 2);
    }
    datasets.push_back({{"path", std::to_string(level)},
                        {"coordinateTransformations",
                         {{{"type", "scale"}, {"scale", scale}},
                          {{"type", "translation"}, {"translation", shift}}}}});
  }
  return json::array({{{"version", "0.4"},
                       {"name", "image"},
                       {"type", "mean"},
                       {"axes", axes},
                       {"datasets", datasets}}});
}

class ZarrWriter final : public SliceWriter {
 public:
  ZarrWriter(const std::filesystem::path& path, const OutputHeader& header)
      : finest_(path, 0, header.shape),
        pixels_(element_count(header.shape) / as_volume_shape(header.shape)[0]) {
    write_zarr_json(path / ".zgroup", {{"zarr_format", 2}});
    write_zarr_json(path / ".zattrs", {{"multiscales", multiscales_of(header, finest_.levels())}});
  }

  void append(std::span<const float> slices) override {
    for (; !slices.empty(); slices = slices.subspan(pixels_)) finest_.append(slices.first(pixels_));
  }

  void finish() override {}

 private:
  ZarrLevel finest_;
  Index pixels_;
};

/// Adds `name` and those chunks below it that exist, from `axis` on.
void add_chunks(const std::filesystem::path& group, const std::filesystem::path& name,
                const Shape& counts, std::size_t axis, PathSet& own) {
  own.insert(name);
  std::error_code error;
  for (Index number = 0; axis < counts.size() && number < counts[axis]; ++number) {
    const std::filesystem::path part = name / std::to_string(number);
    if (std::filesystem::exists(group / part, error))
      add_chunks(group, part, counts, axis + 1, own);
  }
}

/// How many chunks a level has along each axis; empty if it is not one of ours.
Shape chunk_counts(const std::filesystem::path& level) {
  nlohmann::json zarray = own_zarr_json(level / ".zarray");
  Shape shape;
  for (const auto& extent : zarray["shape"])
    shape.push_back(extent.is_number_integer() ? extent.get<Index>() : 0);
  if (shape.size() < 2 || shape.size() > 3 || !shape_problem(shape).empty() ||
      zarray != zarray_of(shape))
    return {};
  for (std::size_t axis = 0; axis < shape.size(); ++axis)
    shape[axis] = (shape[axis] - 1) / zarray["chunks"][axis].get<Index>() + 1;
  return shape;
}

/// The coarser levels and one chunk together hold less than the finest does twice.
Index zarr_held_bytes(const Shape& shape) {
  const Shape volume = as_volume_shape(shape);
  return 3 * (chunk_shape(volume)[0] + 2) * volume[1] * volume[2] * float32_type.bytes;
}

}  // namespace

PathSet own_zarr_entries(const std::filesystem::path& folder) {
  // Labels, tables or a viewer's settings that were added to the image are not ours.
  const nlohmann::json attributes = own_zarr_json(folder / ".zattrs");
  if (attributes.size() != 1 || !attributes.contains("multiscales")) return {};
  PathSet own{".zgroup", ".zattrs"};
  for (int level = 0;; ++level) {
    const std::filesystem::path name = std::to_string(level);
    const Shape counts = chunk_counts(folder / name);
    if (counts.empty()) return level == 0 ? PathSet() : own;
    own.insert(name / ".zarray");
    add_chunks(folder, name, counts, 0, own);
  }
}

Format zarr_format() {
  return {.name = "OME-Zarr",
          .extensions = {".zarr"},
          .stream = make_slice_writer<ZarrWriter>,
          .held_bytes = zarr_held_bytes};
}

}  // namespace ctrecon
