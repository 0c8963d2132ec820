#include "ctrecon/io/formats/array_names.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/text_file.hpp"

namespace ctrecon {
namespace {

std::string as_rooted_path(std::string_view name) {
  std::string path = name.starts_with('/') ? std::string(name) : fmt::format("/{}", name);
  std::ranges::replace(path, '.', '/');
  return path;
}

/// The role is in the array's own name, or else in that of its group or folder.
bool has_role(std::string_view name, std::initializer_list<std::string_view> words) {
  const std::string_view leaf = leaf_of(name);
  const std::string_view parent = name.substr(0, name.size() - leaf.size());
  return has_word(leaf, words) ||
         (!parent.empty() && has_word(leaf_of(parent.substr(0, parent.size() - 1)), words));
}

}  // namespace

std::vector<std::string> words_of(std::string_view name) {
  std::vector<std::string> words;
  char previous = ' ';
  const auto is_small = [](char letter) { return letter >= 'a' && letter <= 'z'; };
  const auto is_capital = [](char letter) { return letter >= 'A' && letter <= 'Z'; };
  for (const char letter : name) {
    if (is_small(letter) || is_capital(letter)) {
      if (is_small(previous) ? is_capital(letter) : !is_capital(previous)) words.emplace_back();
      words.back() += to_lower({&letter, 1});
    }
    previous = letter;
  }
  return words;
}

bool has_word(std::string_view name, std::initializer_list<std::string_view> words) {
  const std::vector<std::string> found = words_of(name);
  return std::ranges::find_first_of(found, words) != found.end();
}

std::string_view leaf_of(std::string_view name) { return name.substr(name.rfind('/') + 1); }

bool names_flats(std::string_view name) {
  const bool open_beam = has_role(name, {"open"}) && has_role(name, {"beam"});
  return !names_darks(name) &&
         (open_beam || has_role(name, {"flat", "flats", "flatfield", "flatfields", "ff", "white",
                                       "whites", "whitefield", "whitefields", "bright", "brights",
                                       "ob", "obs", "openbeam", "bkg"}));
}

bool names_darks(std::string_view name) {
  return has_role(name, {"dark", "darks", "darkfield", "darkfields", "darkcurrent", "dc", "df"});
}

bool names_angles(std::string_view name) {
  return has_word(name, {"angle", "angles", "theta", "thetas", "tilt", "tilts"});
}

bool may_name_flats(std::string_view name) {
  return !names_darks(name) &&
         (has_role(name, {"ref", "refs", "reference", "references", "background", "backgrounds",
                          "bg", "air", "blank", "empty", "gain", "io"}) ||
          to_lower(leaf_of(name)).starts_with("i0"));
}

std::string attribute_of(const ArrayFile& file, std::string_view object, std::string_view name) {
  const auto text = file.texts.find(fmt::format("{}@{}", object, name));
  return text == file.texts.end() ? "" : text->second;
}

bool is_vector(const Shape& shape) {
  return std::ranges::count_if(shape, [](Index extent) { return extent > 1; }) <= 1;
}

const StoredArray* find_array(const ArrayFile& file, std::string_view name) {
  const std::string wanted = as_rooted_path(name);
  std::vector<const StoredArray*> ending_so;
  for (const StoredArray& array : file.arrays) {
    std::vector<std::string> paths{as_rooted_path(array.name)};
    for (const std::string& alias : array.aliases) paths.push_back(as_rooted_path(alias));
    if (std::ranges::count(paths, wanted) > 0) return &array;
    if (std::ranges::any_of(paths, [&](const auto& path) { return path.ends_with(wanted); })) {
      ending_so.push_back(&array);
    }
  }
  return ending_so.size() == 1 ? ending_so.front() : nullptr;
}

std::vector<const StoredArray*> main_arrays(const ArrayFile& file) {
  if (file.arrays.size() == 1) return {&file.arrays.front()};
  std::vector<const StoredArray*> matrices;
  std::vector<const StoredArray*> plain;
  for (const StoredArray& array : file.arrays) {
    if (is_vector(array.shape)) continue;
    matrices.push_back(&array);
    if (!names_flats(array.name) && !names_darks(array.name)) plain.push_back(&array);
  }
  if (!matrices.empty()) return plain.empty() ? matrices : plain;
  fail_to_read(file.path, fmt::format("it holds no array of 2 or 3 axes{}{}",
                                      file.arrays.empty() ? "" : ", only ", list_arrays(file)));
}

std::string list_arrays(const std::vector<const StoredArray*>& arrays) {
  constexpr std::size_t most = 12;
  std::string list;
  for (std::size_t i = 0; i < std::min(arrays.size(), most); ++i) {
    const StoredArray& array = *arrays[i];
    list +=
        fmt::format("{}{} ({})", i == 0 ? "" : ", ", array.name.empty() ? "one array" : array.name,
                    array.problem.empty() ? to_string(array.shape) : array.problem);
  }
  if (arrays.size() > most) list += fmt::format(" and {} more", arrays.size() - most);
  return list;
}

std::string list_arrays(const ArrayFile& file) {
  std::vector<const StoredArray*> arrays;
  // What was probably meant comes first, even if it cannot be read.
  for (const bool likely : {true, false}) {
    for (const StoredArray& array : file.arrays) {
      if (likely == (!is_vector(array.shape) || leaf_of(array.name) == "data"))
        arrays.push_back(&array);
    }
  }
  return list_arrays(arrays);
}

void require_readable(const ArrayFile& file, const StoredArray& array) {
  if (array.problem.empty()) return;
  fail_to_read(file.path, array.name.empty() ? array.problem
                                             : fmt::format("{}: {}", array.name, array.problem));
}

}  // namespace ctrecon
