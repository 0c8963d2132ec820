#include "ctrecon/io/formats/stored_array.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <numeric>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/limits.hpp"

namespace ctrecon {
namespace {

/// Walks a hyperslab row by row. `row_at` gives the bytes of the row that starts at an element.
struct RowWalk {
  const Shape& shape;
  ElementType type;
  const Hyperslab& slab;
  std::function<const std::byte*(Index)> row_at;

  void copy(Destination destination, std::size_t axis = 0, Index outer = 0) const {
    const AxisSelection& range = slab[axis];
    const Index start = outer * shape[axis] + range.first;
    if (axis + 1 == slab.size()) {
      convert_elements(row_at(start), type, range.count, destination, range.stride);
      return;
    }
    for (Index i = 0; i < range.count; ++i) {
      copy(advanced(destination, i * range.stride), axis + 1, start + i);
    }
  }
};

/// Replaces each value that a read has delivered.
void map_delivered(std::span<const AxisSelection> slab, Destination destination,
                   const std::function<double(double)>& map) {
  for (Index i = 0; i < slab[0].count; ++i) {
    const Destination place = advanced(destination, i * slab[0].stride);
    if (slab.size() > 1) {
      map_delivered(slab.subspan(1), place, map);
    } else {
      std::visit([&]<class T>(T* value) { *value = static_cast<T>(map(*value)); }, place);
    }
  }
}

Index frame_count(const StoredArray& part) { return part.shape.size() == 3 ? part.shape[0] : 1; }

void read_stacked(const std::vector<StoredArray>& parts, const Hyperslab& slab,
                  Destination destination) {
  const AxisSelection& frames = slab[0];
  Index start = 0;
  for (const StoredArray& part : parts) {
    const Index first = std::max(start, frames.first);
    const Index last = std::min(start + frame_count(part), frames.first + frames.count);
    if (first < last) {
      Hyperslab inner{{first - start, last - first, frames.stride}, slab[1], slab[2]};
      if (part.shape.size() == 2) inner.erase(inner.begin());
      part.read(inner, advanced(destination, (first - frames.first) * frames.stride));
    }
    start += frame_count(part);
  }
}

}  // namespace

std::string shape_problem(const Shape& shape) {
  if (std::ssize(shape) > limits::axes) {
    return fmt::format("it has {} axes, and the limit is {}", shape.size(), limits::axes);
  }
  if (shape.empty() || std::ranges::count(shape, 0) > 0) return "it is empty";
  Index count = 1;
  for (const Index extent : shape) {
    if (extent < 0 || extent > limits::extent || count > limits::elements / extent) {
      return fmt::format("it claims the shape {}, beyond the limits of {} on an axis and {} in all",
                         to_string(shape), limits::extent, limits::elements);
    }
    count *= extent;
  }
  return {};
}

Index stored_bytes(const std::filesystem::path& path, const Shape& shape, ElementType type) {
  if (const std::string problem = shape_problem(shape); !problem.empty()) {
    fail_to_read(path, problem);
  }
  return element_count(shape) * type.bytes;
}

Hyperslab whole(const Shape& shape) {
  Hyperslab slab(shape.size());
  Index stride = 1;
  for (Index axis = std::ssize(shape) - 1; axis >= 0; --axis) {
    slab[axis] = {0, shape[axis], stride};
    stride *= shape[axis];
  }
  return slab;
}

template <class T>
Array<T> read_whole(const StoredArray& array) {
  require_memory(element_count(array.shape) * Index{sizeof(T)},
                 fmt::format("an array of {}", to_string(array.shape)));
  Array<T> values(array.shape);
  array.read(whole(array.shape), values.data());
  return values;
}

template Array<float> read_whole(const StoredArray&);
template Array<double> read_whole(const StoredArray&);

StoredArray array_in_memory(const void* values, const Shape& shape, ElementType type) {
  const auto read = [=](const Hyperslab& slab, Destination destination) {
    const auto row_at = [&](Index start) {
      return static_cast<const std::byte*>(values) + start * type.bytes;
    };
    RowWalk{shape, type, slab, row_at}.copy(destination);
  };
  return {.shape = shape, .type = to_string(type), .problem = shape_problem(shape), .read = read};
}

StoredArray array_in_file(const std::filesystem::path& path, Index offset, const Shape& shape,
                          ElementType type) {
  InputFile(path).require_size(offset + stored_bytes(path, shape, type));
  // Opened anew for each read, since a scan may have more files than a process may keep open.
  const auto read = [=](const Hyperslab& slab, Destination destination) {
    const InputFile file(path);
    std::vector<std::byte> row(slab.back().count * type.bytes);
    const auto row_at = [&](Index start) {
      file.read(offset + start * type.bytes, row);
      return row.data();
    };
    RowWalk{shape, type, slab, row_at}.copy(destination);
  };
  return {.shape = shape, .type = to_string(type), .read = read};
}

StoredArray array_loaded_whole(const std::filesystem::path& path, const Shape& shape,
                               ElementType type, std::function<void(std::span<std::byte>)> load) {
  const Index size = stored_bytes(path, shape, type);
  auto read = [=, load = std::move(load), held = std::make_shared<std::vector<std::byte>>()](
                  const Hyperslab& slab, Destination destination) {
    if (held->empty()) {
      // The libraries unpack into a block of their own first.
      require_memory(2 * size, fmt::format("{}, which can only be read whole (HDF5, TIFF, npy and "
                                           "MRC files are read in parts),",
                                           display_name(path)));
      std::vector<std::byte> bytes(size);
      load(bytes);
      *held = std::move(bytes);
    }
    array_in_memory(held->data(), shape, type).read(slab, destination);
  };
  return {.shape = shape, .type = to_string(type), .resident_bytes = size, .read = std::move(read)};
}

StoredArray reversed_axes(StoredArray array) {
  std::vector<Index> sources(array.shape.size());
  std::iota(sources.rbegin(), sources.rend(), 0);
  return reordered_axes(std::move(array), sources);
}

StoredArray reordered_axes(StoredArray array, const std::vector<Index>& sources) {
  const Shape stored = array.shape;
  for (std::size_t axis = 0; axis < sources.size(); ++axis)
    array.shape[axis] = stored[sources[axis]];
  array.read = [read = std::move(array.read), sources](const Hyperslab& slab,
                                                       Destination destination) {
    Hyperslab inner(slab.size());
    for (std::size_t axis = 0; axis < slab.size(); ++axis) inner[sources[axis]] = slab[axis];
    read(inner, destination);
  };
  return array;
}

StoredArray mirrored(StoredArray array, Index axis) {
  array.read = [read = std::move(array.read), axis, extent = array.shape[axis]](
                   Hyperslab slab, Destination destination) {
    const AxisSelection wanted = slab[axis];
    slab[axis] = {extent - wanted.first - wanted.count, wanted.count, -wanted.stride};
    read(slab, advanced(destination, (wanted.count - 1) * wanted.stride));
  };
  return array;
}

StoredArray mapped(StoredArray array, std::function<double(double)> map) {
  array.read = [read = std::move(array.read), map = std::move(map)](const Hyperslab& slab,
                                                                    Destination destination) {
    read(slab, destination);
    map_delivered(slab, destination, map);
  };
  return array;
}

StoredArray constant_array(const Shape& shape, double value) {
  return {.shape = shape,
          .type = to_string(float64_type),
          .read = [value](const Hyperslab& slab, Destination destination) {
            map_delivered(slab, destination, [value](double) { return value; });
          }};
}

StoredArray stacked_frames(std::vector<StoredArray> parts) {
  const Shape frame = as_volume_shape(parts.front().shape);
  StoredArray stack{.shape = {0, frame[1], frame[2]}, .type = parts.front().type};
  for (const StoredArray& part : parts) {
    stack.shape[0] += frame_count(part);
    stack.resident_bytes += part.resident_bytes;
    if (stack.doubt.empty()) stack.doubt = part.doubt;
  }
  stack.problem = shape_problem(stack.shape);
  stack.read = [shared = std::make_shared<std::vector<StoredArray>>(std::move(parts))](
                   const Hyperslab& slab, Destination destination) {
    read_stacked(*shared, slab, destination);
  };
  return stack;
}

}  // namespace ctrecon
