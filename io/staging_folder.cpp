#include "ctrecon/io/staging_folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>

#include "ctrecon/io/atomic_file.hpp"

namespace ctrecon {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view staging_prefix = ".ctrecon-partial-";
constexpr const char* lock_name = "lock";

bool is_still_at(int descriptor, const fs::path& path) {
  struct stat held{}, named{};
  return ::fstat(descriptor, &held) == 0 && ::stat(path.c_str(), &named) == 0 &&
         held.st_ino == named.st_ino;
}

[[noreturn]] void refuse_folder(const fs::path& target, int cause) {
  refuse_output(target, fmt::format("{}; choose another folder", std::strerror(cause)));
}

}  // namespace

StagingFolder::StagingFolder(const fs::path& target)
    : folder_(target.parent_path() /
              fmt::format("{}{:x}", staging_prefix,
                          std::hash<std::string>()(target.filename().string()))) {
  if (std::error_code error; lock(target)) {
    for (const fs::directory_entry& entry : fs::directory_iterator(folder_, error)) {
      if (is_staging_name(entry.path().filename())) fs::remove_all(entry.path(), error);
    }
  }
  std::string work = folder_ / fmt::format("{}XXXXXX", staging_prefix);
  if (::mkdtemp(work.data()) == nullptr) {
    const int cause = errno;
    unlock();
    refuse_folder(target, cause);
  }
  work_ = work;
}

StagingFolder::~StagingFolder() {
  std::error_code ignored;
  fs::remove_all(work_, ignored);
  unlock();
}

/// False on a file system without locks. The lock is on a file, since NFS does not pass that of a
/// folder to other machines. It ends with its process.
bool StagingFolder::lock(const fs::path& target) {
  const fs::path file = folder_ / lock_name;
  // Each retry follows a holder that removed the folder just as it was opened here.
  for (;;) {
    if (::mkdir(folder_.c_str(), 0777) != 0 && errno != EEXIST) refuse_folder(target, errno);
    if (std::error_code error; fs::is_symlink(folder_, error)) refuse_folder(target, ELOOP);
    lock_ = ::open(file.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (lock_ < 0 && errno == ENOENT) continue;
    if (lock_ < 0 && errno == EACCES) {
      refuse_output(target, fmt::format("another user's run is writing it, or left {}; choose "
                                        "another name",
                                        folder_.string()));
    }
    if (lock_ < 0) refuse_folder(target, errno);
    const int cause = ::flock(lock_, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
    if (cause != EWOULDBLOCK && is_still_at(lock_, file)) return cause == 0;
    ::close(lock_);
    if (cause == EWOULDBLOCK)
      refuse_output(target, "another run is writing it; wait for that, or choose another name");
  }
}

void StagingFolder::unlock() const {
  ::unlink((folder_ / lock_name).c_str());
  ::close(lock_);
  ::rmdir(folder_.c_str());
}

bool is_staging_name(const fs::path& name) { return name.native().starts_with(staging_prefix); }

}  // namespace ctrecon
