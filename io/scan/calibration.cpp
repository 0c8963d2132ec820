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

bool is_unwritten(const StoredArray& array) {
  return has_word(array.problem, {"written", "empty"});
}

/// Flats and darks are found in the same ways.
struct CalibrationSearch {
  AssembledScan& scan;
  const ArrayFile& file;
  const char* flag;
  const char* role;
  bool (*names_role)(std::string_view);
  bool is_sure = true;     ///< Whether an array of that name must be meant.
  bool has_level = false;  ///< Whether a number stands in for frames that were never written.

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
      if (!is_named(array) || (has_level && is_unwritten(array))) continue;
      if (const auto axes = match_detector(array.shape, scan.projections)) {
        require_readable(file, array);
        set_role(scan.summary, file, array, role);
        stacks.push_back(all_frames(array, *axes));
      } else if (is_sure && (!is_vector(array.shape) || file.path.empty())) {
        // A vector may be some setting.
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

/// A beamline that takes no such frames stores zeros, and perhaps one number in their place.
bool are_placeholders(const std::vector<FrameStack>& stacks) {
  if (stacks.empty()) return true;
  const auto is_zero = [&](Index slice) {
    return std::ranges::all_of(read_frames(stacks, {slice, slice + 1}),
                               [](float value) { return value == 0; });
  };
  return is_zero(stacks[0].slices() / 2) && is_zero(stacks[0].slices() / 4);
}

/// False if the file has no such number.
bool use_stated_level(const ArrayFile& file, const char* name, const FrameStack& projections,
                      std::vector<FrameStack>& stacks) {
  const std::optional<double> level = stored_level(file, projections.array, name);
  if (level.value_or(0) == 0 || !are_placeholders(stacks)) return false;
  stacks = {
      all_frames(constant_array({1, projections.slices(), projections.bins()}, *level), {0, 1, 2})};
  return true;
}

}  // namespace

void add_flats_and_darks(AssembledScan& scan, const ArrayFile& file, const Array<double>& keys,
                         const ScanOptions& options, bool use_stored,
                         std::vector<std::string>& warnings) {
  const auto find = [&](CalibrationSearch search, const std::string& given, FrameKey key) {
    search.has_level = stored_level(file, scan.projections.array,
                                    key == FrameKey::dark ? "dark_field_value" : "flat_field_value")
                           .has_value();
    if (!given.empty()) return search.given(given, options.raw);
    if (!use_stored) return std::vector<FrameStack>();
    if (std::ranges::count(file.stated.absent, search.role) > 0) {
      scan.summary.missing.push_back(
          {search.flag,
           fmt::format("{} has 0 {}, where its scanner makes at least 1; copy them too, or give {}",
                       file.path.string(), search.role, search.flag)});
    }
    return search.stored(runs_with_key(keys, key));
  };
  scan.flats = find({scan, file, "--flat", "flats", names_flats}, options.flat, FrameKey::flat);
  scan.darks = find({scan, file, "--dark", "darks", names_darks}, options.dark, FrameKey::dark);
  if (use_stored && options.dark.empty())
    use_stated_level(file, "dark_field_value", scan.projections, scan.darks);
  if (use_stored && options.flat.empty()) {
    if (scan.flats.empty() && !scan.darks.empty())
      scan.flats =
          CalibrationSearch{scan, file, "--flat", "flats", may_name_flats, false}.stored({});
    if (!use_stated_level(file, "flat_field_value", scan.projections, scan.flats) &&
        !scan.flats.empty() && !file.path.empty() && are_placeholders(scan.flats)) {
      scan.flats.clear();
      warnings.emplace_back("the file's flat fields are all 0, so they are not used");
    }
  }
  if (scan.flats.empty() && use_stored && file.stated.lacks_reference) {
    warnings.emplace_back(
        "the file holds no reference image, so the open beam is taken from the air; --flat gives "
        "one");
  } else if (scan.flats.empty() && !scan.darks.empty()) {
    warnings.emplace_back(
        "the scan has dark fields but no flat field, so the open beam is taken from the air beside "
        "the object; --flat names the flats");
  }
  for (const FrameStack& stack : scan.flats) scan.summary.flat_frames += stack.frames();
  for (const FrameStack& stack : scan.darks) scan.summary.dark_frames += stack.frames();
}

}  // namespace ctrecon
