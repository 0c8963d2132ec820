#include "ctrecon/io/scan/calibration.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/raw.hpp"
#include "ctrecon/io/formats/registry.hpp"
#include "ctrecon/io/scan/stored_facts.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

/// The words of `name` that `other` lacks.
std::string distinct_words(std::string_view name, std::string_view other) {
  const std::vector<std::string> shared = words_of(other);
  std::string distinct;
  for (const std::string& word : words_of(name)) {
    if (std::ranges::count(shared, word) == 0) distinct += word + ' ';
  }
  return distinct;
}

/// Flats and darks are found in the same ways.
struct CalibrationSearch {
  AssembledScan& scan;
  const ArrayFile& file;
  const char* flag;
  const char* role;
  bool (*names_role)(std::string_view);

  /// A sample called "white rock" lends that name to all its files, flats or not.
  bool is_named(const StoredArray& array) const {
    const std::string& projections = scan.projections.array.name;
    return !names_angles(leaf_of(array.name)) &&
           names_role(names_role(projections) ? distinct_words(array.name, projections)
                                              : array.name);
  }

  std::string mismatch(const std::string& name, const Shape& shape) const {
    return fmt::format("the {} in {} ({}) do not match the detector, {} x {}; check {}", role, name,
                       to_string(shape), scan.projections.slices(), scan.projections.bins(), flag);
  }

  std::vector<FrameStack> stored(const std::vector<IndexRange>& keyed) const {
    if (!keyed.empty()) return {{scan.projections.array, scan.projections.axes, keyed}};
    std::vector<FrameStack> stacks;
    for (const StoredArray& array : file.arrays) {
      if (!is_named(array)) continue;
      if (const auto axes = match_detector(array.shape, scan.projections)) {
        require_readable(file, array);
        set_role(scan.summary, file, array, role);
        stacks.push_back(all_frames(array, *axes));
      } else if (!is_vector(array.shape) || file.path.empty()) {  // A vector may be some setting.
        scan.summary.missing.push_back({flag, mismatch(array.name, array.shape)});
      }
    }
    return stacks;
  }

  ArrayFile open_given(const std::string& name, RawLayout raw) const {
    const StoredArray* own = find_array(file, name);
    if (std::error_code error; own != nullptr && !std::filesystem::exists(name, error)) {
      set_role(scan.summary, file, *own, role);
      return {.path = file.path, .arrays = {*own}};
    }
    // Raw flats are laid out like the scan, but their number is their own.
    const bool is_raw = is_given(raw) && could_be_raw(name);
    raw.shape = {0, scan.projections.slices(), scan.projections.bins()};
    ArrayFile source = open_array_file(name, is_raw ? raw : RawLayout());
    scan.files.insert(scan.files.end(), source.files.begin(), source.files.end());
    return source;
  }

  std::vector<FrameStack> given(const std::string& name, const RawLayout& raw) const {
    const ArrayFile source = open_given(name, raw);
    std::vector<const StoredArray*> arrays;
    for (const StoredArray& array : source.arrays) {
      if (is_named(array)) arrays.push_back(&array);
    }
    const bool by_name = !arrays.empty();
    if (!by_name) arrays = main_arrays(source);
    if (!by_name && arrays.size() > 1) {
      throw InputError(
          fmt::format("{} {} holds several arrays: {}; give a pattern, or a file with one", flag,
                      name, list_arrays(arrays)));
    }
    std::vector<FrameStack> stacks;
    for (const StoredArray* array : arrays) {
      require_readable(source, *array);
      const auto axes = match_detector(array->shape, scan.projections);
      if (!axes) throw InputError(mismatch(name, array->shape));
      stacks.push_back(all_frames(*array, *axes));
    }
    return stacks;
  }
};

}  // namespace

void add_flats_and_darks(AssembledScan& scan, const ArrayFile& file, const Array<double>& keys,
                         const ScanOptions& options, bool use_stored) {
  const auto find = [&](const CalibrationSearch& search, const std::string& given, FrameKey key) {
    if (!given.empty()) return search.given(given, options.raw);
    return use_stored ? search.stored(runs_with_key(keys, key)) : std::vector<FrameStack>();
  };
  scan.flats = find({scan, file, "--flat", "flats", names_flats}, options.flat, FrameKey::flat);
  scan.darks = find({scan, file, "--dark", "darks", names_darks}, options.dark, FrameKey::dark);
  for (const FrameStack& stack : scan.flats) scan.summary.flat_frames += stack.frames();
  for (const FrameStack& stack : scan.darks) scan.summary.dark_frames += stack.frames();
}

}  // namespace ctrecon
