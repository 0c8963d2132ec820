#include "ctrecon/io/formats/extent_checks.hpp"

#include <zlib.h>

#include <array>
#include <memory>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/element_type.hpp"
#include "ctrecon/io/formats/text_header.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/text_file.hpp"

namespace ctrecon {
namespace {

/// Values that are spread over a list of files are left to the library.
std::vector<std::filesystem::path> require_values(const std::filesystem::path& path,
                                                  const TextHeader& header,
                                                  const std::string& data_file, Index least) {
  if (data_file.starts_with("LIST") || data_file.find('%') != std::string::npos) return {};
  if (data_file.empty()) {
    InputFile(path).require_size(header.bytes + least);
    return {};
  }
  InputFile(path.parent_path() / data_file).require_size(least);
  return {path.parent_path() / data_file};
}

constexpr Index matlab_tag_bytes = 8;
constexpr Index matlab_compressed = 15;  // miCOMPRESSED

/// Walks the tagged elements at the start of a MATLAB 5 variable. Past the end it reads zeros.
struct MatlabElements {
  struct Element {
    Index type;
    Index bytes;
    Index start;
  };

  Index word(Index at) const {
    const ElementType type{NumberKind::unsigned_integer, 4, big_endian};
    return at + 4 <= std::ssize(bytes) ? static_cast<Index>(read_element(&bytes[at], type)) : 0;
  }

  Element next() {
    const Index at = position;
    const Index first = word(at);
    // Up to four bytes fit inside the tag, whose first word then holds both length and type.
    const bool small = first > 0xFFFF;
    const Element element{first & 0xFFFF, small ? first >> 16 : word(at + 4), at + (small ? 4 : 8)};
    position = (element.start + element.bytes + 7) / 8 * 8;
    return element;
  }

  std::vector<Bytef> bytes;
  bool big_endian;
  Index position = 0;
};

MatlabElements matlab_elements_at(const InputFile& file, Index offset, bool big_endian) {
  MatlabElements elements{std::vector<Bytef>(std::min<Index>(1024, file.size() - offset)),
                          big_endian};
  file.read(offset, std::as_writable_bytes(std::span(elements.bytes)));
  return elements;
}

/// As much of the start of a compressed variable as these bytes give.
std::vector<Bytef> inflated_start(const std::vector<Bytef>& tagged) {
  std::vector<Bytef> start(512);
  uLongf size = start.size();
  uncompress(start.data(), &size, tagged.data() + matlab_tag_bytes,
             tagged.size() - matlab_tag_bytes);
  start.resize(size);
  return start;
}

/// False if the variable is a numeric array with fewer values than its shape calls for.
bool fills_its_shape(MatlabElements variable) {
  // By the number of each type, from miINT8 to miUINT64.
  constexpr std::array<Index, 14> sizes{0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};
  variable.position = matlab_tag_bytes;
  const Index matlab_class = variable.word(variable.next().start) & 0xFF;
  const auto extents = variable.next();
  variable.next();  // The name
  const auto values = variable.next();
  if (matlab_class < 6 || matlab_class > 15 || values.type >= std::ssize(sizes)) return true;
  auto needed = static_cast<double>(sizes[values.type]);
  for (Index axis = 0; axis < std::min(extents.bytes / 4, limits::axes); ++axis) {
    needed *= static_cast<double>(variable.word(extents.start + 4 * axis));
  }
  return needed <= static_cast<double>(values.bytes);
}

}  // namespace

std::vector<std::filesystem::path> check_nrrd_extent(const std::filesystem::path& path,
                                                     Index elements, Index bytes) {
  TextHeader header(path, ':', "");
  const std::string encoding = to_lower(header.fields["encoding"]);
  if (encoding.starts_with("bz")) {
    fail_to_read(path, "ITK cannot unpack bzip2; save it with the encoding gzip or raw");
  }
  const Index least = encoding == "raw"            ? bytes
                      : encoding.starts_with("gz") ? bytes / limits::deflate_expansion
                                                   : elements;
  return require_values(path, header, header.fields["data file"] + header.fields["datafile"],
                        least);
}

void check_nifti_extent(const std::filesystem::path& path, Index bytes) {
  const InputFile file(path);
  const bool compressed = file.head(2) == "\x1F\x8B";
  file.require_size(compressed ? bytes / limits::deflate_expansion : bytes);
  if (!compressed) return;
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> stream(gzopen(path.c_str(), "rb"), gzclose);
  std::vector<char> block(1 << 16);
  for (int count = 0; (count = gzread(stream.get(), block.data(), block.size())) > 0;)
    bytes -= count;
  int error = Z_OK;
  gzerror(stream.get(), &error);
  if (bytes > 0 || error != Z_OK) fail_to_read(path, "it is truncated or damaged; copy it again");
}

bool check_matlab5_extents(const std::filesystem::path& path) {
  const InputFile file(path);
  file.require_size(matlab_header_bytes);
  const bool big_endian = file.head(matlab_header_bytes).ends_with("MI");
  bool any_compressed = false;
  Index offset = matlab_header_bytes;
  for (Index entries = 0; offset < file.size() && entries <= limits::entries; ++entries) {
    MatlabElements variable = matlab_elements_at(file, offset, big_endian);
    offset += matlab_tag_bytes + variable.word(4);
    file.require_size(offset);
    if (variable.word(0) == matlab_compressed) {
      any_compressed = true;
      variable.bytes = inflated_start(variable.bytes);
    }
    if (!fills_its_shape(std::move(variable))) {
      fail_to_read(path, "it is damaged: an array claims more values than it holds");
    }
  }
  return any_compressed;
}

}  // namespace ctrecon
