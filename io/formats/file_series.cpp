#include "ctrecon/io/formats/file_series.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/file_pattern.hpp"
#include "ctrecon/io/formats/raw.hpp"
#include "ctrecon/io/formats/registry.hpp"
#include "ctrecon/io/formats/series_names.hpp"

namespace ctrecon {
namespace {

namespace fs = std::filesystem;
using Paths = std::vector<fs::path>;

/// Logs, lists and archives lie among projections too.
bool is_frame_file(const fs::path& path, const RawLayout& raw) {
  if (!is_given(raw)) return !could_be_text(path);
  const bool is_numbered =
      path.filename().string().find_first_of("0123456789") != std::string::npos;
  return could_be_raw(path) && (path.has_extension() || is_numbered) &&
         !has_word(path.extension().string(), {"log", "json", "xml", "ini"});
}

void list_folder(const fs::path& folder, bool descend, Paths& files) {
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    if (entry.path().filename().string().starts_with('.')) continue;
    if (std::error_code ignored; !entry.is_directory(ignored)) {
      files.push_back(entry.path());
    } else if (descend) {
      list_folder(entry.path(), false, files);
    }
  }
  if (error && descend) fail_to_read(folder, error.message());
}

/// Of every kind, frames or not.
Paths files_named_by(const fs::path& path, bool is_folder) {
  if (!is_folder) return FilePattern(path).files();
  Paths files;
  list_folder(path, true, files);
  return files;
}

/// The name under which `files_named_by` would list a file, if it would.
std::optional<fs::path> listed_name(const fs::path& path, bool is_folder, const fs::path& file) {
  if (!is_folder) return FilePattern(path).name_for(file);
  for (const char* levels : {"*", "*/*"}) {
    if (auto name = FilePattern(path, levels).name_for(file)) return name;
  }
  return std::nullopt;
}

StoredArray open_frames(const fs::path& path, const RawLayout& raw, ArrayFile& series) {
  const ArrayFile file = open_single_file(path, raw);
  const std::vector<const StoredArray*> arrays = main_arrays(file);
  StoredArray frames = *arrays.front();
  require_readable(file, frames);
  if (arrays.size() > 1 || frames.shape.size() < 2 || frames.shape.size() > 3) {
    fail_to_read(path, "it is not one image or stack");
  }
  if (series.format.empty()) series.format = file.format + " files";
  if (!series.spacing)
    std::tie(series.spacing, series.row_step) = std::pair(file.spacing, file.row_step);
  series.files.insert(series.files.end(), file.files.begin(), file.files.end());
  if (frames.resident_bytes > 0) {
    // Opening the file for each read lets go of its values in between.
    frames.resident_bytes = 0;
    frames.read = [path](const Hyperslab& slab, Destination destination) {
      const ArrayFile reopened = open_single_file(path);
      main_arrays(reopened).front()->read(slab, destination);
    };
  }
  return frames;
}

/// A lone image beside a numbered series is a snapshot or an earlier result.
void drop_stray_images(std::map<std::string, Paths>& groups, ArrayFile& series) {
  const auto is_plain = [](const std::string& name) {
    return !names_flats(name) && !names_darks(name);
  };
  if (std::ranges::none_of(groups,
                           [&](auto& g) { return is_plain(g.first) && g.second.size() > 1; })) {
    return;
  }
  std::erase_if(groups, [&](const auto& group) {
    const bool stray = is_plain(group.first) && group.second.size() == 1;
    if (stray) {
      series.warnings.push_back(
          fmt::format("{} is left out: its name fits no series", group.second[0].string()));
    }
    return stray;
  });
}

std::map<std::string, Paths> series_among(Paths files, bool is_folder, ArrayFile& series) {
  sort_series(files);
  // A pattern is the user's own choice of files, so only flats and darks are set apart from it.
  std::map<std::string, Paths> groups;
  std::map<std::string, std::string> first_names;
  for (const fs::path& file : files) {
    const std::string own =
        series_name(is_folder ? file.lexically_relative(series.path) : file.filename());
    const std::string& name =
        first_names.emplace(without_signs_and_decimals(own), own).first->second;
    const bool apart = is_folder || names_flats(name) || names_darks(name);
    groups[apart ? name : series.path.filename().string()].push_back(file);
  }
  drop_stray_images(groups, series);
  return groups;
}

}  // namespace

StoredArray open_series(const Paths& files, const RawLayout& raw, ArrayFile& series) {
  std::vector<StoredArray> parts;
  for (const fs::path& file : files) {
    parts.push_back(open_frames(file, raw, series));
    const Shape first = as_volume_shape(parts.front().shape);
    const Shape last = as_volume_shape(parts.back().shape);
    if (first[1] != last[1] || first[2] != last[2]) {
      fail_to_read(file, fmt::format("it has {} x {} pixels where {} has {} x {}", last[1], last[2],
                                     files.front().filename().string(), first[1], first[2]));
    }
  }
  return stacked_frames(std::move(parts));
}

Paths files_in(const fs::path& folder) {
  Paths files;
  std::error_code error;
  for (const fs::directory_entry& entry :
       fs::directory_iterator(folder.empty() ? "." : folder, error)) {
    const fs::path name = entry.path().filename();
    if (!name.string().starts_with('.') && entry.is_regular_file(error))
      files.push_back(folder / name);
  }
  std::ranges::sort(files);
  return files;
}

bool is_file_series(const fs::path& path) {
  std::error_code error;
  return fs::is_directory(path, error) ||
         (!fs::exists(path, error) && path.string().find_first_of("*?[") != std::string::npos);
}

bool series_would_take(const fs::path& path, const Paths& files) {
  std::error_code error;
  const bool is_folder = fs::is_directory(path, error);
  // The next run may or may not be given a raw layout.
  const auto is_other = [](const fs::path& file) {
    return !is_frame_file(file, {}) && !is_frame_file(file, {{}, "uint8"});
  };
  Paths added;
  for (const fs::path& file : files) {
    if (const auto name = listed_name(path, is_folder, file)) added.push_back(*name);
  }
  if (added.empty()) return false;
  const auto is_added = [&](const fs::path& file) { return std::ranges::count(added, file) > 0; };
  Paths listed = files_named_by(path, is_folder);
  std::erase_if(listed, is_added);
  listed.insert(listed.end(), added.begin(), added.end());
  if (is_folder || !std::ranges::all_of(listed, is_other)) std::erase_if(listed, is_other);
  ArrayFile series{.path = path};
  return std::ranges::any_of(series_among(listed, is_folder, series), [&](const auto& group) {
    return std::ranges::any_of(group.second, is_added);
  });
}

bool continues_series(const Paths& frames, const fs::path& file) {
  const fs::path folder = resolved_path(file).parent_path();
  return std::ranges::any_of(frames, [&](const fs::path& frame) {
    return series_name(frame.filename()) == series_name(file.filename()) &&
           resolved_path(frame.parent_path() / ".") / "" == folder / "";
  });
}

ArrayFile open_file_series(const fs::path& path, const RawLayout& raw) {
  std::error_code error;
  const bool is_folder = fs::is_directory(path, error);
  Paths files = files_named_by(path, is_folder);
  const auto is_other = [&](const fs::path& file) { return !is_frame_file(file, raw); };
  const bool has_frames = !std::ranges::all_of(files, is_other);
  if (!has_frames) std::ranges::for_each(files, refuse_dicom);
  if (is_folder || has_frames) std::erase_if(files, is_other);
  if (files.empty()) {
    fail_to_read(path, is_folder ? "the folder holds no images" : "no file matches this pattern");
  }
  ArrayFile series{.path = path, .holds_frames = true};
  for (auto& [name, members] : series_among(std::move(files), is_folder, series)) {
    sort_series(members);
    series.arrays.push_back(open_series(members, raw, series));
    series.arrays.back().name = name;
  }
  return series;
}

}  // namespace ctrecon
