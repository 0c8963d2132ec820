#include "ctrecon/io/formats/metaimage_values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <regex>
#include <sstream>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/text_header.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/io/text_file.hpp"

namespace ctrecon {
namespace {

class MetaImageHeader {
 public:
  MetaImageHeader(const std::filesystem::path& path, Shape shape, ElementType type)
      : path_(path), header_(path, '=', "elementdatafile"), shape_(std::move(shape)), type_(type) {
    type_.big_endian = is_set("binarydatabyteordermsb") || is_set("elementbyteordermsb");
  }

  MetaImageValues find_values() {
    const std::string name = header_.fields["elementdatafile"];
    if (name.empty() || to_lower(name) == "local") {
      InputFile(path_).require_size(header_.bytes + least_bytes(shape_, true));
      return {};
    }
    const std::filesystem::path single = path_.parent_path() / name;
    const bool is_list = name.starts_with("LIST"),
               has_percent = name.find('%') != std::string::npos;
    if (std::error_code error;
        std::filesystem::exists(single, error) || !(is_list || has_percent)) {
      InputFile(single).require_size(least_bytes(shape_, true));
      if (!is_list && !has_percent) return {{single}, {}};
      if (!is_plain())
        fail_to_read(path_, fmt::format("ITK takes '{}' for a series of files; rename it", name));
      return {{single}, array_in(single, shape_)};
    }
    return is_list ? listed(name.substr(4)) : numbered(name);
  }

 private:
  bool is_set(const char* key) { return to_lower(header_.fields[key]) == "true"; }
  bool is_text() { return to_lower(header_.fields["binarydata"]) == "false"; }
  bool is_plain() { return !is_text() && !is_set("compresseddata"); }

  Index number(const char* key) {
    const double value = parse_number(header_.fields[key]).value_or(0);
    return std::abs(value) < 1e15 ? static_cast<Index>(value) : Index{1} << 50;
  }

  Index least_bytes(const Shape& part, bool is_whole) {
    const Index bytes = stored_bytes(path_, part, type_);
    if (!is_set("compresseddata")) return is_text() ? element_count(part) : bytes;
    return std::max(bytes / limits::deflate_expansion, is_whole ? number("compresseddatasize") : 0);
  }

  /// A HeaderSize of -1 puts the values at the file's end.
  StoredArray array_in(const std::filesystem::path& file, const Shape& part) {
    const Index skipped = number("headersize");
    return array_in_file(
        file, skipped < 0 ? InputFile(file).size() - stored_bytes(path_, part, type_) : skipped,
        part, type_);
  }

  /// Each file holds the last `axes` axes.
  MetaImageValues spread_over(std::vector<std::string> names, Index axes) {
    const Shape part(shape_.end() - axes, shape_.end());
    const Index needed = element_count(shape_) / element_count(part);
    if (std::ssize(names) < needed)
      fail_to_read(path_, fmt::format("its shape {} takes {} files, but it names {}",
                                      to_string(shape_), needed, names.size()));
    names.resize(needed);
    MetaImageValues values;
    std::vector<StoredArray> frames;
    for (const std::string& name : names) {
      const std::filesystem::path& file = values.files.emplace_back(path_.parent_path() / name);
      InputFile(file).require_size(least_bytes(part, false));
      if (is_plain() && shape_.size() == 3 && axes > 1) frames.push_back(array_in(file, part));
    }
    if (!frames.empty()) values.array = stacked_frames(std::move(frames));
    return values;
  }

  Index frame_axes() const { return std::max<Index>(std::ssize(shape_) - 1, 1); }

  /// "LIST", perhaps with "2D", and then a name on each line.
  MetaImageValues listed(std::string_view rank) {
    rank = trim(rank);
    const Index axes = rank.empty() ? 0 : rank[0] - '0';
    const std::string text = InputFile(path_).head(header_.bytes + (Index{64} << 20));
    std::istringstream lines(text.substr(std::min<std::size_t>(header_.bytes, text.size())));
    std::vector<std::string> names;
    for (std::string line; std::getline(lines, line, '\n');) {
      if (const std::size_t last = line.find_last_not_of(" \t\r"); last != std::string::npos)
        names.push_back(line.substr(0, last + 1));
    }
    return spread_over(std::move(names),
                       axes >= 1 && axes <= std::ssize(shape_) ? axes : frame_axes());
  }

  /// "frame%03d.raw", perhaps with the first number, the last and the step.
  MetaImageValues numbered(const std::string& text) {
    static const std::regex pattern(
        R"(([^%]*)%(0?)(\d?)[diu]([^%]*?)(?: +(\d{1,9})(?: +(\d{1,9})(?: +(\d{1,9}))?)?)?)");
    std::smatch parts;
    if (text.size() > 1000 || !std::regex_match(text, parts, pattern))
      fail_to_read(path_, fmt::format("its data file '{:.200}' is missing", text));
    const auto part = [&](int group, Index usual) {
      return parts.length(group) > 0 ? Index{std::stoll(parts[group])} : usual;
    };
    const Index first = part(5, 1), last = part(6, first + shape_[0] - 1),
                step = std::max<Index>(part(7, (last - first) / shape_[0]), 1);
    if (!is_plain() && (last - first) / step >= shape_[0])
      fail_to_read(path_, fmt::format("it numbers more files than its {} frames", shape_[0]));
    std::vector<std::string> names;
    for (Index at = first; at <= last && std::ssize(names) < shape_[0]; at += step) {
      names.push_back(parts.str(1) +
                      (parts.length(2) > 0 ? fmt::format("{:0{}}", at, part(3, 1))
                                           : fmt::format("{:{}}", at, part(3, 1))) +
                      parts.str(4));
      InputFile(path_.parent_path() / names.back()).require_size(1);
    }
    return spread_over(std::move(names), frame_axes());
  }

  std::filesystem::path path_;
  TextHeader header_;
  Shape shape_;
  ElementType type_;
};

}  // namespace

MetaImageValues find_metaimage_values(const std::filesystem::path& path, const Shape& shape,
                                      ElementType type) {
  return MetaImageHeader(path, shape, type).find_values();
}

}  // namespace ctrecon
