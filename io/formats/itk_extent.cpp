#include "ctrecon/io/formats/itk_extent.hpp"

#include <zlib.h>

#include <map>
#include <memory>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/io/text_file.hpp"

namespace ctrecon {
namespace {

/// The lines of KEY `mark` VALUE at the start of a file, with the keys in lower case.
struct TextHeader {
  /// The header ends with the line whose key is `last_key`.
  TextHeader(const std::filesystem::path& path, char mark, std::string_view last_key) {
    const std::string head = InputFile(path).head(limits::header_bytes);
    for (std::size_t end = 0; (end = head.find('\n', bytes)) != std::string::npos;) {
      std::string_view line = std::string_view(head).substr(bytes, end - bytes);
      bytes = static_cast<Index>(end) + 1;
      if (line.ends_with('\r')) line.remove_suffix(1);
      const std::string key = to_lower(trim(line.substr(0, line.find(mark))));
      fields[key] = trim(line.substr(line.find(mark) + 1));
      if (key == last_key) return;
    }
  }

  std::map<std::string, std::string> fields;
  Index bytes = 0;
};

/// Values that are spread over a list of files are left to the library.
std::vector<std::filesystem::path> require_values(const std::filesystem::path& path,
                                                  const TextHeader& header,
                                                  const std::string& data_file, Index least) {
  if (data_file.starts_with("LIST") || data_file.find('%') != std::string::npos) return {};
  if (data_file.empty() || to_lower(data_file) == "local") {
    InputFile(path).require_size(header.bytes + least);
    return {};
  }
  InputFile(path.parent_path() / data_file).require_size(least);
  return {path.parent_path() / data_file};
}

}  // namespace

std::vector<std::filesystem::path> check_metaimage_extent(const std::filesystem::path& path,
                                                          Index elements, Index bytes) {
  TextHeader header(path, '=', "elementdatafile");
  Index least = to_lower(header.fields["binarydata"]) == "false" ? elements : bytes;
  if (to_lower(header.fields["compresseddata"]) == "true") {
    least = bytes / limits::deflate_expansion;
    const double stated = parse_number(header.fields["compresseddatasize"]).value_or(0);
    if (stated > static_cast<double>(least)) least = static_cast<Index>(std::min(stated, 1e18));
  }
  return require_values(path, header, header.fields["elementdatafile"], least);
}

std::vector<std::filesystem::path> check_nrrd_extent(const std::filesystem::path& path,
                                                     Index elements, Index bytes) {
  TextHeader header(path, ':', "");
  const std::string encoding = to_lower(header.fields["encoding"]);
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

}  // namespace ctrecon
