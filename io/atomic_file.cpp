#include "ctrecon/io/atomic_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view staging_prefix = ".ctrecon-partial-";

[[noreturn]] void refuse_output(const fs::path& target, std::string_view cause) {
  throw InputError(fmt::format("cannot write {}: {}", display_name(target), cause));
}

/// Links are followed, so that the file behind one is replaced rather than the link.
fs::path resolved(const fs::path& path) {
  std::error_code error;
  const fs::path result = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? path : result;
}

bool lies_within(const fs::path& path, const fs::path& folder) {
  return std::ranges::mismatch(folder, path).in1 == folder.end();
}

void require_replaceable(const fs::path& target) {
  std::error_code error;
  if (target.empty()) throw InputError("an output needs a file name");
  if (!target.has_filename() || fs::is_directory(target, error)) {
    refuse_output(target, "it is a folder; give a file name");
  }
  if (!fs::exists(target, error)) {
    if (error) refuse_output(target, error.message());
    if (fs::is_directory(resolved(target).parent_path(), error)) return;
    refuse_output(target, "its folder does not exist; create it first");
  }
  if (!fs::is_regular_file(target, error)) refuse_output(target, "it is not an ordinary file");
  if (::access(target.c_str(), W_OK) != 0) refuse_output(target, std::strerror(errno));
}

void require_replaceable_folder(const fs::path& target, EntryTest owns_entry) {
  std::error_code error;
  if (!fs::exists(target, error)) return require_replaceable(target);
  if (!fs::is_directory(target, error))
    refuse_output(target, "it is a file, and the output is a folder");
  if (fs::equivalent(target, ".", error))
    refuse_output(target, "it is the working folder; name a new one");
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(target, error)) {
    const fs::path name = entry.path().lexically_relative(target);
    if (!owns_entry(name))
      refuse_output(target,
                    fmt::format("it is a folder that holds {}, which would be lost; name a new one",
                                name.string()));
  }
  if (error) refuse_output(target, error.message());
}

/// A descriptor that holds the folder's lock, or -1. The lock ends with its process.
int lock_folder(const fs::path& folder) {
  const int descriptor = ::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (descriptor < 0 || ::flock(descriptor, LOCK_EX | LOCK_NB) == 0) return descriptor;
  ::close(descriptor);
  return -1;
}

/// Only folders with something in them: an empty one may be about to be locked by its maker.
void remove_abandoned(const fs::path& parent, const std::string& prefix) {
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(parent, error)) {
    if (!entry.path().filename().string().starts_with(prefix)) continue;
    if (fs::is_empty(entry.path(), error)) continue;
    if (const int lock = lock_folder(entry.path()); lock >= 0) {
      fs::remove_all(entry.path(), error);
      ::close(lock);
    }
  }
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
  fs::rename(from, to, error);
  if (error) fail_to_write(to, error.message());
}

}  // namespace

AtomicFile::AtomicFile(const fs::path& target, EntryTest owns_entry)
    : target_(resolved(without_final_slash(target))), owns_entry_(owns_entry) {
  if (owns_entry != nullptr) {
    require_replaceable_folder(without_final_slash(target), owns_entry);
  } else {
    require_replaceable(target);
  }
  const std::string prefix =
      fmt::format("{}{:x}-", staging_prefix, std::hash<std::string>()(target_.filename().string()));
  remove_abandoned(target_.parent_path(), prefix);
  std::string folder = target_.parent_path() / (prefix + "XXXXXX");
  if (::mkdtemp(folder.data()) == nullptr) {
    refuse_output(target, fmt::format("{}; choose another folder", std::strerror(errno)));
  }
  lock_ = lock_folder(folder);
  path_ = folder / without_final_slash(target).filename();
}

AtomicFile::~AtomicFile() {
  std::error_code ignored;
  fs::remove_all(path_.parent_path(), ignored);
  if (lock_ >= 0) ::close(lock_);
}

void AtomicFile::sync() const {
  for (const fs::directory_entry& entry : fs::directory_iterator(path_.parent_path())) {
    if (const int cause = sync_to_disk(entry.path(), entry.is_directory()))
      fail_to_write(target_, std::strerror(cause));
  }
}

void AtomicFile::commit() {
  sync();
  // Hours may have passed.
  if (owns_entry_ != nullptr) require_replaceable_folder(target_, owns_entry_);
  // The main file goes last: whoever finds it also finds the files that belong to it.
  const std::vector<fs::path> written(fs::directory_iterator(path_.parent_path()), {});
  for (const fs::path& file : written) {
    if (file != path_) move_into_place(file, target_.parent_path() / file.filename());
  }
  move_into_place(path_, target_);
  sync_to_disk(target_.parent_path());
}

fs::path OutputSet::stage(const fs::path& target, EntryTest owns_entry) {
  const fs::path place = resolved(without_final_slash(target));
  for (const fs::path& other : targets_) {
    if (other == place) refuse_output(target, "two outputs have this name; give each its own");
    if (lies_within(other, place) || lies_within(place, other))
      refuse_output(target, "one output lies within another; put them side by side");
  }
  targets_.push_back(place);
  const fs::path& staged = files_.emplace_back(target, owns_entry).path();
  return target.has_filename() ? staged : staged / "";
}

void OutputSet::commit() {
  for (const AtomicFile& file : files_) file.sync();
  for (AtomicFile& file : files_) file.commit();
  files_.clear();
  targets_.clear();
}

void require_writable(const fs::path& output, const std::vector<fs::path>& inputs,
                      EntryTest owns_entry) {
  for (const fs::path& input : inputs) {
    if (std::error_code error;
        fs::equivalent(output, input, error) ||
        (owns_entry != nullptr && !input.empty() &&
         lies_within(resolved(input), resolved(without_final_slash(output))))) {
      refuse_output(output, "it is one of the inputs; choose another name");
    }
  }
  const AtomicFile trial(output, owns_entry);
}

void write_file(const fs::path& path, std::string_view bytes) {
  AtomicFile file(path);
  OutputFile output(file.path());
  output.append(std::as_bytes(std::span(bytes)));
  output.close();
  file.commit();
}

fs::path without_final_slash(const fs::path& path) {
  return path.has_filename() ? path : path.parent_path();
}

std::string display_name(const fs::path& path) {
  fs::path shown;
  for (const fs::path& part : path) {
    if (!part.string().starts_with(staging_prefix)) shown /= part;
  }
  return shown.string();
}

}  // namespace ctrecon
