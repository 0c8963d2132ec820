#include "ctrecon/io/formats/text_header.hpp"

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/text_file.hpp"

namespace ctrecon {

TextHeader::TextHeader(const std::filesystem::path& path, char mark, std::string_view last_key) {
  const std::string head = InputFile(path).head(limits::header_bytes);
  while (bytes < std::ssize(head)) {
    const std::size_t end = std::min(head.find('\n', bytes), head.size());
    std::string_view line = std::string_view(head).substr(bytes, end - bytes);
    bytes = static_cast<Index>(end) + 1;
    if (line.ends_with('\r')) line.remove_suffix(1);
    const std::string key = to_lower(trim(line.substr(0, line.find(mark))));
    fields[key] = trim(line.substr(line.find(mark) + 1));
    if (key == last_key) return;
  }
}

}  // namespace ctrecon
