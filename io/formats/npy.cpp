#include "ctrecon/io/formats/npy.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/text_file.hpp"

namespace ctrecon {
namespace {

constexpr std::string_view npy_magic = "\x93NUMPY";

/// What follows `key` in the header, which is a Python dictionary; empty if the key is absent.
std::string_view dictionary_entry(std::string_view header, std::string_view key) {
  const std::size_t colon = header.find(':', header.find(key));
  return colon == std::string_view::npos ? std::string_view() : trim(header.substr(colon + 1));
}

std::optional<Shape> parse_tuple(std::string_view text) {
  if (!text.starts_with('(')) return std::nullopt;
  Shape shape;
  for (text = trim(text.substr(1)); !text.starts_with(')');) {
    const auto [end, error] =
        std::from_chars(text.data(), text.data() + text.size(), shape.emplace_back());
    if (error != std::errc()) return std::nullopt;
    text.remove_prefix(end - text.data());
    if (text.starts_with('L')) text.remove_prefix(1);  // Python 2
    text = trim(text);
    if (text.starts_with(',')) text = trim(text.substr(1));
  }
  return shape.empty() ? Shape{1} : shape;
}

/// `text` starts with a quoted type such as '<f4', or with the list that describes a record.
void parse_descr(std::string_view text, NpyHeader& header) {
  const bool plain = text.size() > 4 && !text.starts_with('[');
  const char code = plain ? text[2] : 'V';
  if (plain) {
    header.type = {code == 'f'   ? NumberKind::real
                   : code == 'i' ? NumberKind::signed_integer
                                 : NumberKind::unsigned_integer,
                   0, text[1] == '>'};
    std::from_chars(text.data() + 3, text.data() + text.size(), header.type.bytes);
  }
  if (code == 'c') {
    header.problem = complex_problem;
  } else if (std::string_view("fiub").find(code) == std::string_view::npos ||
             !is_supported(header.type)) {
    header.problem = "it holds objects, text or records; save a plain array of real numbers";
  }
}

ArrayFile open_npy(const std::filesystem::path& path) {
  const NpyHeader header = parse_npy_header(InputFile(path).head(npy_header_limit), path);
  if (!header.problem.empty()) fail_to_read(path, header.problem);
  const StoredArray array = array_in_file(path, header.data_offset, header.shape, header.type);
  return {.arrays = {header.fortran_order ? reversed_axes(array) : array}};
}

class NpyWriter final : public SliceWriter {
 public:
  NpyWriter(const std::filesystem::path& path, const OutputHeader& header) : file_(path) {
    std::string extents;
    for (const Index extent : header.shape) extents += fmt::format("{}, ", extent);
    // Version 1.0, with 118 ('v') bytes of dictionary, so that the values start at 128.
    const std::string start = fmt::format(
        "{}\x01{}v{}{:<117}\n", npy_magic, '\0', '\0',
        fmt::format("{{'descr': '<f4', 'fortran_order': False, 'shape': ({})}}", extents));
    file_.append(std::as_bytes(std::span(start)));
  }

  void append(std::span<const float> slices) override { file_.append(std::as_bytes(slices)); }
  void finish() override { file_.close(); }

 private:
  OutputFile file_;
};

}  // namespace

NpyHeader parse_npy_header(std::string_view bytes, const std::filesystem::path& path) {
  if (bytes.size() < 12 || !bytes.starts_with(npy_magic) || bytes[6] < 1 || bytes[6] > 3) {
    fail_to_read(path, "it does not start as an npy file of version 1, 2 or 3 does");
  }
  const ElementType length_type{NumberKind::unsigned_integer, bytes[6] == 1 ? 2 : 4};
  const auto length = static_cast<Index>(read_element(&bytes[8], length_type));
  NpyHeader header;
  header.data_offset = 8 + length_type.bytes + length;
  if (header.data_offset > std::ssize(bytes)) fail_to_read(path, "its npy header is truncated");

  const std::string_view dictionary = bytes.substr(header.data_offset - length, length);
  const std::string_view descr = dictionary_entry(dictionary, "descr");
  const std::string_view order = dictionary_entry(dictionary, "fortran_order");
  const std::optional<Shape> shape = parse_tuple(dictionary_entry(dictionary, "shape"));
  header.fortran_order = order.starts_with("True");
  if (descr.empty() || !shape || !(header.fortran_order || order.starts_with("False"))) {
    fail_to_read(path, "its npy header is damaged");
  }
  header.shape = *shape;
  if (header.fortran_order) std::ranges::reverse(header.shape);
  parse_descr(descr, header);
  return header;
}

Format npy_format() {
  return {.name = "NumPy npy",
          .extensions = {".npy"},
          .signatures = {npy_magic},
          .open = open_npy,
          .stream = make_slice_writer<NpyWriter>};
}

}  // namespace ctrecon
