#pragma once

#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "ctrecon/io/formats/element_type.hpp"

namespace ctrecon {

/// Positions first, ..., first + count - 1 of one axis, delivered `stride` values apart.
struct AxisSelection {
  Index first = 0;
  Index count = 1;
  Index stride = 0;
};

/// One entry for each axis. The strides let a reader transpose as it reads.
using Hyperslab = std::vector<AxisSelection>;

/// An array in a file, read on demand.
struct StoredArray {
  std::string name{};                  ///< Empty in formats that hold one array.
  std::vector<std::string> aliases{};  ///< Other links to the same array.
  Shape shape{};
  std::string type{};
  std::string unit{};
  std::string problem{};     ///< Why it cannot be read, as in "it is complex"; else empty.
  Index resident_bytes = 0;  ///< What stays in memory after a read; 0 if it is streamed.
  std::function<void(const Hyperslab&, Destination)> read{};
  std::string doubt{};    ///< What to warn of if it is read as a scan, in the words of a problem.
  std::string heading{};  ///< Of a table's column. It may name a unit among other words.
};

/// The problems that several formats share.
inline constexpr const char* complex_problem = "it is complex; save its real part or its magnitude";
inline constexpr const char* colour_problem = "it is a colour image; save one channel as grey";

/// Why no array may have this shape, or nothing.
std::string shape_problem(const Shape& shape);

/// The size of the values. Throws InputError naming `path` if the shape has a problem.
Index stored_bytes(const std::filesystem::path& path, const Shape& shape, ElementType type);

/// All of an array, in the usual order.
Hyperslab whole(const Shape& shape);

/// Reads a whole array, once it is known to fit in memory.
template <class T>
Array<T> read_whole(const StoredArray& array);

/// Values that stay with the caller, last axis fastest.
StoredArray array_in_memory(const void* values, const Shape& shape, ElementType type);

/// Values that start at `offset` in a file, last axis fastest. Checks that the file holds them.
StoredArray array_in_file(const std::filesystem::path& path, Index offset, const Shape& shape,
                          ElementType type);

/// Values that can only be read all at once: `load` fills them in, when first needed.
StoredArray array_loaded_whole(const std::filesystem::path& path, const Shape& shape,
                               ElementType type, std::function<void(std::span<std::byte>)> load);

/// The same values with the axes in reverse order, for files whose first axis is the fastest.
StoredArray reversed_axes(StoredArray array);

/// The same values, whose axis i is the array's `sources[i]`.
StoredArray reordered_axes(StoredArray array, const std::vector<Index>& sources);

/// The same values, with one axis running the other way.
StoredArray mirrored(StoredArray array, Index axis);

/// Each value as `map` turns it.
StoredArray mapped(StoredArray array, std::function<double(double)> map);

/// One value throughout.
StoredArray constant_array(const Shape& shape, double value);

/// Frames of one shape, one after another along a new first axis. Parts with three axes add all
/// their frames.
StoredArray stacked_frames(std::vector<StoredArray> parts);

}  // namespace ctrecon
