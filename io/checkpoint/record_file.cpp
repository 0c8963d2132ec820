#include "ctrecon/io/checkpoint/record_file.hpp"

#include <fmt/core.h>

#include "ctrecon/core/ct/volume/checksum.hpp"
#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/binary_file.hpp"

namespace ctrecon {
namespace {

constexpr std::string_view record_signature = "CTRECKPT";
constexpr std::uint64_t record_version = 1;

std::uint64_t checksum_of_record(const RunIdentity& identity, const SolverState& fields) {
  Checksum checksum;
  checksum.add(std::as_bytes(std::span(&identity, 1)));
  for (const auto& [name, bytes] : fields) checksum.add(name).add(bytes);
  return checksum.value();
}

/// Reads on past the end of the file as zeros, which the checksum then exposes.
class RecordReader {
 public:
  explicit RecordReader(const InputFile& file) : file_(file) {}

  bool has_ended() const { return offset_ >= file_.size(); }

  template <class T = std::uint64_t>
  T value() {
    T result{};
    if (fits(sizeof result)) read(std::as_writable_bytes(std::span(&result, 1)));
    return result;
  }

  template <class Bytes>
  Bytes block() {
    const std::uint64_t size = value();
    Bytes bytes(fits(size) ? size : 0, {});
    read(std::as_writable_bytes(std::span(bytes)));
    return bytes;
  }

 private:
  bool fits(std::uint64_t size) {
    if (size <= static_cast<std::uint64_t>(file_.size() - offset_)) return true;
    offset_ = file_.size();
    return false;
  }

  void read(std::span<std::byte> bytes) {
    file_.read(offset_, bytes);
    offset_ += std::ssize(bytes);
  }

  const InputFile& file_;
  Index offset_ = std::ssize(record_signature);
};

}  // namespace

void write_record(const std::filesystem::path& path, const RunIdentity& identity,
                  const SolverState& fields) {
  AtomicFile file(path);
  OutputFile output(file.path());
  const auto write_number = [&](std::uint64_t value) {
    output.append(std::as_bytes(std::span(&value, 1)));
  };
  output.append(std::as_bytes(std::span(record_signature)));
  write_number(record_version);
  write_number(checksum_of_record(identity, fields));
  output.append(std::as_bytes(std::span(&identity, 1)));
  for (const auto& [name, bytes] : fields) {
    write_number(name.size());
    output.append(std::as_bytes(std::span(name)));
    write_number(bytes.size());
    output.append(bytes);
  }
  output.close();
  file.commit();
}

std::optional<Record> read_record(const std::filesystem::path& path) {
  if (std::error_code error; !std::filesystem::is_regular_file(path, error)) return std::nullopt;
  const InputFile file(path);
  if (file.head(std::ssize(record_signature)) != record_signature) return std::nullopt;
  RecordReader reader(file);
  const std::uint64_t version = reader.value();
  const std::uint64_t checksum = reader.value();
  if (reader.has_ended()) return std::nullopt;
  if (version != record_version) {
    fail_to_read(path, fmt::format("it has checkpoint format {}, and this ctrecon reads format {}; "
                                   "leave out --resume to start afresh",
                                   version, record_version));
  }
  Record record{reader.value<RunIdentity>(), {}};
  while (!reader.has_ended()) {
    const auto name = reader.block<std::string>();
    record.fields[name] = reader.block<SolverState::mapped_type>();
  }
  if (checksum_of_record(record.identity, record.fields) != checksum) return std::nullopt;
  return record;
}

}  // namespace ctrecon
