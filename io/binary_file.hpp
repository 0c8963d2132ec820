#pragma once

#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// Throws InputError "cannot read PATH: CAUSE".
[[noreturn]] void fail_to_read(const std::filesystem::path& path, std::string_view cause);

/// Throws std::runtime_error "cannot write PATH: CAUSE": a full disk is not the input's fault.
[[noreturn]] void fail_to_write(const std::filesystem::path& path, std::string_view cause);

/// An ordinary file, read at any offset.
class InputFile {
 public:
  explicit InputFile(std::filesystem::path path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  const std::filesystem::path& path() const { return path_; }
  Index size() const { return size_; }

  /// Throws InputError if the file ends before `bytes` are filled.
  void read(Index offset, std::span<std::byte> bytes) const;

  /// The first `count` bytes, or all if there are fewer.
  std::string head(Index count) const;

  /// Throws InputError if a header promised `bytes` and the file is shorter.
  void require_size(Index bytes) const;

 private:
  std::filesystem::path path_;
  int descriptor_;
  Index size_ = 0;
};

/// The first `count` bytes of a file, or none if it cannot be read.
std::string leading_bytes(const std::filesystem::path& path, Index count);

/// A new file whose every write is checked.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(Index offset, std::span<const std::byte> bytes);
  void append(std::span<const std::byte> bytes) { write(size_, bytes); }
  void close();

 private:
  std::filesystem::path path_;
  int descriptor_;
  Index size_ = 0;
};

}  // namespace ctrecon
