#include "ctrecon/io/binary_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {

void fail_to_read(const std::filesystem::path& path, std::string_view cause) {
  throw InputError(fmt::format("cannot read {}: {}", display_name(path), cause));
}

void fail_to_write(const std::filesystem::path& path, std::string_view cause) {
  throw std::runtime_error(fmt::format("cannot write {}: {}", display_name(path), cause));
}

// Without O_NONBLOCK, opening a pipe would wait for a writer.
InputFile::InputFile(std::filesystem::path path)
    : path_(std::move(path)),
      descriptor_(::open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
  if (descriptor_ < 0) fail_to_read(path_, std::strerror(errno));
  struct stat status{};
  if (::fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode)) {
    ::close(descriptor_);
    fail_to_read(path_, S_ISDIR(status.st_mode) ? "it is a folder" : "it is not an ordinary file");
  }
  size_ = status.st_size;
}

InputFile::~InputFile() { ::close(descriptor_); }

void InputFile::read(Index offset, std::span<std::byte> bytes) const {
  while (!bytes.empty()) {
    const Index count = ::pread(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail_to_read(path_, std::strerror(errno));
    if (count == 0) fail_to_read(path_, "it is truncated; copy it again");
    bytes = bytes.subspan(count);
    offset += count;
  }
}

std::string InputFile::head(Index count) const {
  std::string bytes(std::min(count, size_), '\0');
  read(0, std::as_writable_bytes(std::span(bytes)));
  return bytes;
}

void InputFile::require_size(Index bytes) const {
  if (bytes <= size_) return;
  fail_to_read(path_, fmt::format("it is truncated or damaged: its header calls for {} bytes and "
                                  "it holds {}; copy it again",
                                  bytes, size_));
}

std::string leading_bytes(const std::filesystem::path& path, Index count) {
  try {
    return InputFile(path).head(count);
  } catch (const InputError&) {
    return {};
  }
}

OutputFile::OutputFile(std::filesystem::path path)
    : path_(std::move(path)),
      descriptor_(::open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail_to_write(path_, std::strerror(errno));
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void OutputFile::write(Index offset, std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const Index count = ::pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail_to_write(path_, std::strerror(errno));
    bytes = bytes.subspan(count);
    offset += count;
  }
  size_ = std::max(size_, offset);
}

void OutputFile::close() {
  if (::close(std::exchange(descriptor_, -1)) != 0) fail_to_write(path_, std::strerror(errno));
}

}  // namespace ctrecon
