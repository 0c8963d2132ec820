#include <fmt/core.h>
#include <zip.h>

#include <algorithm>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/formats/npy.hpp"
#include "ctrecon/io/limits.hpp"

namespace ctrecon {
namespace {

struct ZipMember {
  std::filesystem::path path;
  std::shared_ptr<zip_t> archive;
  zip_uint64_t index;

  /// Fills `bytes` from `offset` on. At the member's end, libzip verifies its checksum.
  void read(Index offset, std::span<std::byte> bytes) const {
    const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> member(
        zip_fopen_index(archive.get(), index, 0), zip_fclose);
    if (!member) fail_to_read(path, zip_strerror(archive.get()));
    std::vector<std::byte> skipped(offset + 1);
    if (zip_fread(member.get(), skipped.data(), offset) != offset ||
        zip_fread(member.get(), bytes.data(), bytes.size()) != std::ssize(bytes) ||
        zip_fread(member.get(), skipped.data(), 1) < 0) {
      fail_to_read(path, "an array in it is damaged; copy it again");
    }
  }
};

StoredArray open_npz_member(const ZipMember& member, Index size) {
  std::string head(std::min(size, npy_header_limit), '\0');
  member.read(0, std::as_writable_bytes(std::span(head)));
  NpyHeader header = parse_npy_header(head, member.path);
  if (header.problem.empty()) header.problem = shape_problem(header.shape);
  StoredArray array{.shape = header.shape, .problem = header.problem};
  if (header.problem.empty()) {
    if (header.data_offset + stored_bytes(member.path, header.shape, header.type) > size) {
      fail_to_read(member.path, "an array in it claims more values than it holds");
    }
    array = array_loaded_whole(
        member.path, header.shape, header.type,
        [member, offset = header.data_offset](auto bytes) { member.read(offset, bytes); });
  }
  return header.fortran_order ? reversed_axes(array) : array;
}

ArrayFile open_npz(const std::filesystem::path& path) {
  zip_t* opened = zip_open(path.c_str(), ZIP_RDONLY, nullptr);
  if (opened == nullptr) fail_to_read(path, "it is truncated, or is no zip archive; copy it again");
  const std::shared_ptr<zip_t> archive(opened, zip_discard);
  const Index members = zip_get_num_entries(opened, 0);
  if (members > limits::entries) {
    fail_to_read(path, fmt::format("it has more than {} members", limits::entries));
  }
  const zip_uint64_t largest = InputFile(path).size() * limits::deflate_expansion;
  ArrayFile file;
  for (zip_uint64_t index = 0; std::cmp_less(index, members); ++index) {
    zip_stat_t status;
    if (zip_stat_index(opened, index, 0, &status) != 0 || status.size > largest) {
      fail_to_read(path, "a member claims more bytes than the archive can hold");
    }
    const std::string_view name = status.name;
    if (!name.ends_with(".npy")) continue;
    file.arrays.push_back(open_npz_member({path, archive, index}, static_cast<Index>(status.size)));
    file.arrays.back().name = name.substr(0, name.size() - 4);
  }
  if (file.arrays.empty()) fail_to_read(path, "it holds no npy arrays; unpack it first");
  return file;
}

}  // namespace

Format npz_format() {
  return {.name = "NumPy npz", .extensions = {".npz"}, .signatures = {"PK\3\4"}, .open = open_npz};
}

}  // namespace ctrecon
