// The folder formats answer in their own files.

#include "ctrecon/io/formats/earlier_outputs.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/registry.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/scan/scan_record.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

namespace fs = std::filesystem;

/// A header may outlive its values, and another file take their name.
bool holds_values_of(const fs::path& header, const fs::path& values) {
  try {
    const ArrayFile file = open_single_file(header);
    const StoredArray& array = file.arrays.at(0);
    const auto is_values = [&](const fs::path& named) {
      return resolved_path(named) == resolved_path(values);
    };
    return std::ranges::any_of(file.files, is_values) && array.type == to_string(float32_type) &&
           InputFile(values).size() == element_count(array.shape) * float32_type.bytes;
  } catch (const InputError&) {
    return false;
  }
}

/// Ours is one line with sorted keys and no spaces, which nobody types.
bool is_written_record(const fs::path& sidecar) {
  const std::string text = leading_bytes(sidecar, limits::text_bytes);
  const auto is_shallow = [](int depth, auto&&...) { return depth < limits::nesting; };
  const auto record = nlohmann::json::parse(text, is_shallow, false);
  return record.contains("format_version") && record.contains("length_unit") &&
         record.dump(-1, ' ', true) + '\n' == text;
}

}  // namespace

PathSet own_companions(const fs::path& file) {
  PathSet own;
  for (const fs::path& name : companions_of(file)) {
    if (holds_values_of(file, file.parent_path() / name)) own.insert(name);
  }
  if (is_written_record(sidecar_path(file))) own.insert(sidecar_path(file).filename());
  return own;
}

std::vector<fs::path> companions_of(const fs::path& file) {
  const std::string extension = to_lower(file.extension().string());
  if (extension != ".mhd" && extension != ".nhdr") return {};
  return {file.filename().replace_extension(".raw")};
}

}  // namespace ctrecon
