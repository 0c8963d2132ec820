#include "ctrecon/io/atomic_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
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
int sync_to_disk(const fs::path& path) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  const int cause = ::fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
  ::close(descriptor);
  return cause;
}

void move_into_place(const fs::path& from, const fs::path& to) {
  std::error_code error;
  if (const fs::file_status old = fs::status(to, error); fs::exists(old)) {
    fs::permissions(from, old.permissions(), error);
  }
  fs::rename(from, to, error);
  if (error) fail_to_write(to, error.message());
}

}  // namespace

AtomicFile::AtomicFile(const fs::path& target) : target_(resolved(target)) {
  require_replaceable(target);
  const std::string prefix =
      fmt::format("{}{:x}-", staging_prefix, std::hash<std::string>()(target_.filename().string()));
  remove_abandoned(target_.parent_path(), prefix);
  std::string folder = target_.parent_path() / (prefix + "XXXXXX");
  if (::mkdtemp(folder.data()) == nullptr) {
    refuse_output(target, fmt::format("{}; choose another folder", std::strerror(errno)));
  }
  lock_ = lock_folder(folder);
  path_ = folder / target.filename();
}

AtomicFile::~AtomicFile() {
  std::error_code ignored;
  fs::remove_all(path_.parent_path(), ignored);
  if (lock_ >= 0) ::close(lock_);
}

void AtomicFile::sync() const {
  for (const fs::directory_entry& entry : fs::directory_iterator(path_.parent_path())) {
    if (const int cause = sync_to_disk(entry.path())) fail_to_write(target_, std::strerror(cause));
  }
}

void AtomicFile::commit() {
  sync();
  // The main file goes last: whoever finds it also finds the files that belong to it.
  const std::vector<fs::path> written(fs::directory_iterator(path_.parent_path()), {});
  for (const fs::path& file : written) {
    if (file != path_) move_into_place(file, target_.parent_path() / file.filename());
  }
  move_into_place(path_, target_);
  sync_to_disk(target_.parent_path());
}

fs::path OutputSet::stage(const fs::path& target) {
  if (std::ranges::count(targets_, resolved(target)) > 0) {
    refuse_output(target, "two outputs have this name; give each its own");
  }
  targets_.push_back(resolved(target));
  return files_.emplace_back(target).path();
}

void OutputSet::commit() {
  for (const AtomicFile& file : files_) file.sync();
  for (AtomicFile& file : files_) file.commit();
  files_.clear();
  targets_.clear();
}

void require_writable(const fs::path& output, const std::vector<fs::path>& inputs) {
  for (const fs::path& input : inputs) {
    if (std::error_code error; fs::equivalent(output, input, error)) {
      refuse_output(output, "it is one of the inputs; choose another name");
    }
  }
  const AtomicFile trial(output);
}

void write_file(const fs::path& path, std::string_view bytes) {
  AtomicFile file(path);
  OutputFile output(file.path());
  output.append(std::as_bytes(std::span(bytes)));
  output.close();
  file.commit();
}

std::string display_name(const fs::path& path) {
  fs::path shown;
  for (const fs::path& part : path) {
    if (!part.string().starts_with(staging_prefix)) shown /= part;
  }
  return shown.string();
}

}  // namespace ctrecon
