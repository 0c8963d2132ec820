#include "ctrecon/io/checkpoint/record_file.hpp"

#include <fmt/core.h>

#include "ctrecon/core/ct/prepare/checksum.hpp"
#include "ctrecon/io/atomic_file.hpp"

namespace ctrecon {
namespace {

constexpr std::string_view record_signature = "CTRECKPT";
constexpr std::uint64_t record_version = 2;

template <class T>
std::span<const std::byte> bytes_of(const T& value) {
  return std::as_bytes(std::span(&value, 1));
}

/// Reads on past the end of the file as zeros, which the checksum then exposes.
class RecordReader {
 public:
  explicit RecordReader(const InputFile& file) : file_(file) {}

  Index offset() const { return offset_; }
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
                  const StateFields& fields) {
  AtomicFile file(path);
  OutputFile output(file.path());
  output.append(std::as_bytes(std::span(record_signature)));
  output.append(bytes_of(record_version));
  output.append(bytes_of(std::uint64_t{0}));
  output.append(bytes_of(identity));
  Checksum checksum;
  checksum.add(bytes_of(identity));
  StateArchive archive(false, [&](const std::string& name, std::span<const std::byte> value) {
    for (const auto bytes : {std::as_bytes(std::span(name)), value}) {
      output.append(bytes_of(std::uint64_t{bytes.size()}));
      output.append(bytes);
      checksum.add(bytes);
    }
  });
  fields(archive);
  output.write(std::ssize(record_signature) + sizeof record_version, bytes_of(checksum.value()));
  output.close();
  file.commit();
}

std::optional<Record> Record::open(const std::filesystem::path& path) {
  if (std::error_code error; !std::filesystem::is_regular_file(path, error)) return std::nullopt;
  Record record;
  record.file_ = std::make_shared<InputFile>(path);
  const InputFile& file = *record.file_;
  if (file.head(std::ssize(record_signature)) != record_signature) return std::nullopt;
  RecordReader reader(file);
  const std::uint64_t version = reader.value();
  const std::uint64_t checksum = reader.value();
  if (reader.has_ended()) return std::nullopt;
  if (version < 1 || version > record_version) {
    fail_to_read(path, fmt::format("it has checkpoint format {}, and this ctrecon reads 1 to {}; "
                                   "use the ctrecon that wrote it, or add --restart to discard it",
                                   version, record_version));
  }
  record.version_ = version;
  record.identity_ = reader.value<RunIdentity>();
  Checksum found;
  found.add(bytes_of(record.identity_));
  while (!reader.has_ended()) {
    const auto name = reader.block<std::string>();
    const auto value = reader.block<std::vector<std::byte>>();
    found.add(name).add(value);
    record.places_[name] = {reader.offset() - std::ssize(value), reader.offset()};
  }
  if (found.value() != checksum) return std::nullopt;
  return record;
}

bool Record::belongs_to(RunIdentity run) const {
  run.settings = identity_.settings;
  return run == identity_;
}

StateArchive Record::archive() const {
  return {true,
          [file = file_, places = places_](const std::string& name, std::span<std::byte> bytes) {
            const auto place = places.find(name);
            if (place == places.end() || place->second.size() != std::ssize(bytes))
              StateArchive::refuse_field(name);
            file->read(place->second.first, bytes);
          }};
}

SolverState Record::fields() const {
  SolverState state;
  for (const auto& [name, place] : places_) {
    state[name].resize(place.size());
    file_->read(place.first, state[name]);
  }
  return state;
}

}  // namespace ctrecon
