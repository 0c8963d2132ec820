#include <fmt/core.h>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/text/angle_column.hpp"
#include "ctrecon/io/text/number_table.hpp"
#include "ctrecon/io/text_file.hpp"

namespace ctrecon {
namespace {

NumberTable sinogram_table(const std::vector<std::string>& lines) {
  NumberTable table = parse_number_table(lines, names_angles);
  if (!table.labels.values.empty() || !starts_with_angles(table.values, table.text_above))
    return table;
  const Array<double>& all = table.values;
  NumberTable split{Array<double>({all.extent(0), all.extent(1) - 1}), {{}, table.text_above}};
  for (Index row = 0; row < all.extent(0); ++row) {
    split.labels.values.push_back(all(row, 0));
    std::copy_n(&all(row, 1), all.extent(1) - 1, &split.values(row, 0));
  }
  return split;
}

ArrayFile open_csv(const std::filesystem::path& path) {
  const auto table = std::make_shared<NumberTable>(parse_text_file(path, sinogram_table));
  ArrayFile file;
  const auto add = [&](const double* values, const Shape& shape, const std::string& name) {
    StoredArray& array = file.arrays.emplace_back(array_in_memory(values, shape, float64_type));
    array.name = name;
    array.resident_bytes = element_count(shape) * float64_type.bytes;
    array.read = [table, read = array.read](const Hyperslab& slab, Destination destination) {
      read(slab, destination);
    };
  };
  add(table->values.data(), table->values.shape(), "");
  if (const NumberList& angles = table->labels; !angles.values.empty()) {
    add(angles.values.data(), {std::ssize(angles.values)}, "angles");
    file.arrays.back().heading = angles.heading;
  }
  return file;
}

void write_csv(const std::filesystem::path& path, const OutputHeader& header,
               const Array<float>& values) {
  const std::string extension = to_lower(path.extension().string());
  const char separator = extension == ".csv" ? ',' : '\t';
  OutputFile file(path);
  for (Index row = 0; row < header.shape[0]; ++row) {
    std::string line;
    for (Index col = 0; col < header.shape[1]; ++col) {
      // The exponent form keeps a row of whole numbers from looking like column headings.
      line += fmt::format("{:.8e}{}", values[row * header.shape[1] + col], separator);
    }
    line.back() = '\n';
    file.append(std::as_bytes(std::span(line)));
  }
  file.close();
}

}  // namespace

Format csv_format() {
  return {.name = "text",
          .extensions = {".csv", ".tsv", ".txt", ".dat", ".asc"},
          .open = open_csv,
          .write_whole = write_csv,
          .output_problem = single_slice_problem};
}

}  // namespace ctrecon
