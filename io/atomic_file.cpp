#include "ctrecon/io/atomic_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstring>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

namespace fs = std::filesystem;

bool lies_within(const fs::path& path, const fs::path& folder) {
  return std::ranges::mismatch(folder, path).in1 == folder.end();
}

void require_replaceable_file(const fs::path& target) {
  std::error_code error;
  if (target.empty()) throw InputError("an output needs a file name");
  if (!target.has_filename() || fs::is_directory(target, error)) {
    refuse_output(target, "it is a folder; give a file name");
  }
  if (!fs::exists(target, error)) {
    if (error) refuse_output(target, error.message());
    const fs::path folder = resolved_path(target).parent_path();
    if (!fs::is_directory(folder, error))
      refuse_output(target, "its folder does not exist; create it first");
    if (::access(folder.c_str(), W_OK) == 0) return;
    refuse_output(target, fmt::format("{}; choose another folder", std::strerror(errno)));
  }
  if (!fs::is_regular_file(target, error)) refuse_output(target, "it is not an ordinary file");
  if (::access(target.c_str(), W_OK) != 0) refuse_output(target, std::strerror(errno));
}

PathSet entries_of_earlier(const fs::path& target, const OwnedEntries& owned) {
  return owned.of_earlier ? owned.of_earlier(resolved_path(target)) : PathSet();
}

void require_replaceable_folder(const fs::path& target, const OwnedEntries& owned) {
  std::error_code error;
  if (!fs::exists(target, error)) return require_replaceable_file(target);
  if (!fs::is_directory(target, error))
    refuse_output(target, "it is a file, and the output is a folder");
  if (fs::equivalent(target, ".", error))
    refuse_output(target, "it is the working folder; name a new one");
  const PathSet own = entries_of_earlier(target, owned);
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(target, error)) {
    const fs::path name = entry.path().lexically_relative(target);
    if (own.contains(name)) continue;
    refuse_output(target, fmt::format("it is a folder that holds {}, which would be lost and is no "
                                      "part of an earlier output; name a new one",
                                      name.string()));
  }
  if (error) refuse_output(target, error.message());
}

void require_replaceable_companions(const fs::path& target, std::vector<fs::path> names,
                                    const OwnedEntries& owned) {
  const fs::path folder = resolved_path(target).parent_path();
  std::erase_if(names, [&](const fs::path& name) {
    std::error_code error;
    return !fs::exists(fs::symlink_status(folder / name, error));
  });
  if (names.empty()) return;
  const PathSet own = entries_of_earlier(target, owned);
  for (const fs::path& name : names) {
    if (!own.contains(name)) {
      refuse_output(target, fmt::format("it would replace {} beside it, which is no part of an "
                                        "earlier output of this name; move that file, or choose "
                                        "another name",
                                        name.string()));
    }
    require_replaceable_file(folder / name);
  }
}

void require_replaceable(const fs::path& target, const OwnedEntries& owned) {
  if (owned.is_folder) return require_replaceable_folder(without_final_slash(target), owned);
  require_replaceable_file(target);
  require_replaceable_companions(target, owned.companions, owned);
}

/// The target first.
std::vector<fs::path> places_of(const fs::path& target, const OwnedEntries& owned) {
  std::vector<fs::path> places{resolved_path(without_final_slash(target))};
  for (const fs::path& name : owned.companions) places.push_back(places[0].parent_path() / name);
  return places;
}

void add_distinct(std::vector<fs::path>& places, const fs::path& place) {
  for (const fs::path& other : places) {
    if (other == place) refuse_output(place, "two outputs need this name; give each its own");
    if (lies_within(other, place) || lies_within(place, other))
      refuse_output(place, "one output lies within another; put them side by side");
  }
  places.push_back(place);
}

/// 0, or the cause of the failure.
int sync_to_disk(const fs::path& path, bool with_contents = false) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  const int cause =
      (with_contents ? ::syncfs(descriptor) : ::fsync(descriptor)) == 0 || errno == EINVAL ? 0
                                                                                           : errno;
  ::close(descriptor);
  return cause;
}

void move_into_place(const fs::path& from, const fs::path& to) {
  std::error_code error;
  if (const fs::file_status old = fs::status(to, error); fs::exists(old)) {
    fs::permissions(from, old.permissions(), error);
  }
  if (fs::is_directory(from, error) && fs::is_directory(to, error)) {
    // The old folder goes where the new one was staged, and is removed with that.
    if (::renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_EXCHANGE) == 0) return;
    fs::rename(to, fs::path(from) += ".old", error);
  }
  fs::create_directories(to.parent_path(), error);
  fs::rename(from, to, error);
  if (error) fail_to_write(to, error.message());
}

}  // namespace

AtomicFile::AtomicFile(const fs::path& target, OwnedEntries owned)
    : target_(resolved_path(without_final_slash(target))), owned_(std::move(owned)) {
  require_replaceable(target, owned_);
  for (const fs::path& place : places_of(target, owned_)) staging_.emplace_back(place);
  path_ = staging_.front().path() / without_final_slash(target).filename();
}

std::vector<fs::path> AtomicFile::written_beside() const {
  std::vector<fs::path> names;
  for (fs::recursive_directory_iterator entry(path_.parent_path()), end; entry != end; ++entry) {
    if (entry->path() == path_ || is_staging_name(entry->path().filename())) {
      entry.disable_recursion_pending();
    } else if (!entry->is_directory()) {
      names.push_back(entry->path().lexically_relative(path_.parent_path()));
    }
  }
  return names;
}

std::vector<fs::path> AtomicFile::prepare() const {
  const auto sync = [this](const fs::path& file) {
    if (const int cause = sync_to_disk(file, fs::is_directory(file)))
      fail_to_write(target_, std::strerror(cause));
  };
  sync(path_);
  std::vector<fs::path> places{target_};
  const std::vector<fs::path> names = written_beside();
  for (const fs::path& name : names) {
    sync(path_.parent_path() / name);
    places.push_back(target_.parent_path() / name);
  }
  // Hours may have passed.
  require_replaceable(target_, owned_);
  require_replaceable_companions(target_, names, owned_);
  return places;
}

void AtomicFile::publish() const {
  // The main file goes last: whoever finds it also finds the files that belong to it.
  for (const fs::path& name : written_beside())
    move_into_place(path_.parent_path() / name, target_.parent_path() / name);
  move_into_place(path_, target_);
}

void AtomicFile::commit() {
  prepare();
  publish();
  sync_to_disk(target_.parent_path());
  staging_.clear();
}

fs::path OutputSet::stage(const fs::path& target, const OwnedEntries& owned) {
  for (const fs::path& place : places_of(target, owned)) add_distinct(places_, place);
  const fs::path& staged = files_.emplace_back(target, owned).path();
  return target.has_filename() ? staged : staged / "";
}

void OutputSet::commit() {
  files_.remove_if([](const AtomicFile& file) { return !fs::exists(file.path()); });
  places_.clear();
  PathSet folders;
  for (const AtomicFile& file : files_) {
    for (const fs::path& place : file.prepare()) {
      add_distinct(places_, place);
      folders.insert(place.parent_path());
    }
  }
  // Nothing slow comes between the renames, so a kill hardly finds old and new files mixed.
  for (const AtomicFile& file : files_) file.publish();
  for (const fs::path& folder : folders) sync_to_disk(folder);
  files_.clear();
  places_.clear();
}

void require_writable(const fs::path& output, const std::vector<fs::path>& inputs,
                      const OwnedEntries& owned) {
  for (const fs::path& place : places_of(output, owned)) {
    for (const fs::path& input : inputs) {
      if (std::error_code error;
          fs::equivalent(place, input, error) ||
          (owned.is_folder && !input.empty() && lies_within(resolved_path(input), place))) {
        refuse_output(output, fmt::format("it would replace {}, one of the inputs; choose another "
                                          "name",
                                          input.string()));
      }
    }
  }
  require_replaceable(output, owned);
}

void refuse_output(const fs::path& target, std::string_view cause) {
  throw InputError(fmt::format("cannot write {}: {}", display_name(target), cause));
}

void write_file(const fs::path& path, std::string_view bytes) {
  AtomicFile file(path);
  OutputFile output(file.path());
  output.append(std::as_bytes(std::span(bytes)));
  output.close();
  file.commit();
}

fs::path resolved_path(const fs::path& path) {
  std::error_code error;
  const fs::path result = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? path : result;
}

fs::path without_final_slash(const fs::path& path) {
  return path.has_filename() ? path : path.parent_path();
}

std::string display_name(const fs::path& path) {
  fs::path shown;
  for (const fs::path& part : path) {
    if (!is_staging_name(part)) shown /= part;
  }
  return shown.string();
}

}  // namespace ctrecon
