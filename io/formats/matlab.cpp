#include "ctrecon/io/formats/matlab.hpp"

#include <fmt/core.h>
#include <matio.h>

#include <algorithm>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/extent_checks.hpp"
#include "ctrecon/io/formats/hdf5.hpp"
#include "ctrecon/io/limits.hpp"

namespace ctrecon {
namespace {

using MatFile = std::unique_ptr<mat_t, decltype(&Mat_Close)>;
using MatVariable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;
using FieldPath = std::vector<std::size_t>;

[[noreturn]] void refuse_matlab(const std::filesystem::path& path) {
  fail_to_read(path, "it is not an intact MATLAB file; copy it again");
}

MatFile open_with_matio(const std::filesystem::path& path) {
  take_matio_error();
  MatFile file(Mat_Open(path.c_str(), MAT_ACC_RDONLY), Mat_Close);
  if (!file) refuse_matlab(path);
  return file;
}

std::optional<ElementType> numeric_type(matio_classes matlab_class) {
  if (matlab_class < MAT_C_DOUBLE || matlab_class > MAT_C_UINT64) return std::nullopt;
  // After the two reals, the classes run int8, uint8, int16, ...
  const NumberKind kind = matlab_class <= MAT_C_SINGLE           ? NumberKind::real
                          : (matlab_class - MAT_C_INT8) % 2 == 0 ? NumberKind::signed_integer
                                                                 : NumberKind::unsigned_integer;
  return ElementType{kind, static_cast<Index>(Mat_SizeOfClass(matlab_class))};
}

std::string class_problem(const matvar_t& variable) {
  if (variable.class_type == MAT_C_SPARSE) return sparse_problem;
  if (variable.class_type == MAT_C_CELL || variable.class_type == MAT_C_STRUCT) return cell_problem;
  if (variable.isComplex != 0) return complex_problem;
  return variable.class_type == MAT_C_CHAR || numeric_type(variable.class_type) ? ""
                                                                                : object_problem;
}

/// A variable at the top of a file, which matio reads whole, with all its fields.
struct TopVariable {
  std::filesystem::path path;
  std::string name;
  Index bytes = 0;
  MatVariable loaded{nullptr, Mat_VarFree};

  matvar_t& field(const FieldPath& fields) {
    if (!loaded) {
      require_memory(bytes, fmt::format("{} in {}, which can only be read whole (save it with "
                                        "-v7.3 to have it read in parts),",
                                        name, display_name(path)));
      MatVariable variable(Mat_VarRead(open_with_matio(path).get(), name.c_str()), Mat_VarFree);
      if (!variable || !take_matio_error().empty()) refuse_matlab(path);
      loaded = std::move(variable);
    }
    matvar_t* found = loaded.get();
    for (const std::size_t index : fields) found = Mat_VarGetStructFieldByIndex(found, index, 0);
    if (found == nullptr || found->data == nullptr) refuse_matlab(path);
    return *found;
  }

  void read(const FieldPath& fields, Shape shape, const Hyperslab& slab, Destination destination) {
    const matvar_t& variable = field(fields);
    const ElementType type =
        numeric_type(variable.class_type)
            .value_or(ElementType{NumberKind::unsigned_integer, variable.data_size});
    if (std::cmp_less(variable.nbytes, element_count(shape) * type.bytes)) refuse_matlab(path);
    std::ranges::reverse(shape);
    reversed_axes(array_in_memory(variable.data, shape, type)).read(slab, destination);
  }
};

/// Lists the arrays of a version 4 or 5 file, those within structs included.
class MatlabLister {
 public:
  explicit MatlabLister(const std::filesystem::path& path)
      : file_{.path = path}, most_elements_(InputFile(path).size()) {}

  ArrayFile list() {
    const MatFile mat = open_with_matio(file_.path);
    const bool version5 = Mat_GetVersion(mat.get()) == MAT_FT_MAT5;
    file_.format = version5 ? "MATLAB 5" : "MATLAB 4";
    if (version5 && check_matlab5_extents(file_.path)) most_elements_ *= limits::deflate_expansion;
    while (const MatVariable variable{Mat_VarReadNextInfo(mat.get()), Mat_VarFree}) {
      if (variable->name == nullptr || *variable->name == '\0') continue;  // Objects' own data
      const std::size_t first = file_.arrays.size();
      top_ = std::make_shared<TopVariable>(TopVariable{file_.path, variable->name});
      visit(*variable, top_->name, {});
      for (StoredArray& array : std::span(file_.arrays).subspan(first))
        array.resident_bytes = top_->bytes;
    }
    if (!take_matio_error().empty() && file_.arrays.empty()) refuse_matlab(file_.path);
    for (const StoredArray& codes : texts_) file_.texts[codes.name] = matlab_text(codes);
    return std::move(file_);
  }

 private:
  void visit(matvar_t& variable, const std::string& name, const FieldPath& fields) {
    if (++entries_ > limits::entries || std::ssize(fields) > limits::nesting) {
      fail_to_read(file_.path, fmt::format("it has more than {} entries, or structs nested more "
                                           "than {} deep",
                                           limits::entries, limits::nesting));
    }
    Shape shape;
    if (variable.dims != nullptr) shape.assign(variable.dims, variable.dims + variable.rank);
    if (variable.class_type == MAT_C_STRUCT && shape == Shape{1, 1}) {
      visit_fields(variable, name, fields);
      return;
    }
    StoredArray array{.name = name, .shape = shape, .problem = class_problem(variable)};
    if (array.problem.empty()) array.problem = shape_problem(shape);
    if (array.problem.empty()) {
      if (element_count(shape) > most_elements_) {
        fail_to_read(file_.path, fmt::format("it is truncated or damaged: it is too short for {}",
                                             list_arrays({&array})));
      }
      const ElementType type = numeric_type(variable.class_type).value_or(float32_type);
      top_->bytes += element_count(shape) * type.bytes;
      array.type = to_string(type);
      array.read = [top = top_, fields, shape](const Hyperslab& slab, Destination destination) {
        top->read(fields, shape, slab, destination);
      };
    }
    if (variable.class_type != MAT_C_CHAR) {
      file_.arrays.push_back(std::move(array));
    } else if (array.problem.empty() && (name == scan_record_name || has_word(name, {"unit"}))) {
      texts_.push_back(std::move(array));  // Only these, since each loads its whole variable.
    }
  }

  void visit_fields(matvar_t& variable, const std::string& name, FieldPath fields) {
    char* const* names = Mat_VarGetStructFieldnames(&variable);
    if (names == nullptr || variable.data == nullptr) return;
    fields.push_back(0);
    for (std::size_t& index = fields.back(); index < Mat_VarGetNumberOfFields(&variable); ++index) {
      matvar_t* field = Mat_VarGetStructFieldByIndex(&variable, index, 0);
      if (field == nullptr || names[index] == nullptr) continue;
      visit(*field, fmt::format("{}/{}", name, names[index]), fields);
    }
  }

  ArrayFile file_;
  Index most_elements_;
  Index entries_ = 0;
  std::shared_ptr<TopVariable> top_;
  std::vector<StoredArray> texts_;
};

std::optional<Spacing> matlab_spacing(const ArrayFile& file) {
  const StoredArray* stored = find_array(file, "spacing");
  const auto unit = file.texts.find("spacing_unit");
  if (stored == nullptr || !stored->problem.empty() || !is_vector(stored->shape))
    return std::nullopt;
  const Array<double> steps = read_whole<double>(*stored);
  return Spacing{steps[steps.size() - 1], steps[0], unit == file.texts.end() ? "" : unit->second};
}

ArrayFile open_matlab(const std::filesystem::path& path) {
  const std::string head = InputFile(path).head(matlab_header_bytes);
  using namespace std::string_view_literals;
  const bool version73 = head.ends_with("\0\2IM"sv) || head.ends_with("\2\0MI"sv);
  ArrayFile file = version73 ? open_matlab_hdf5(path) : MatlabLister(path).list();
  if (version73) file.format = "MATLAB 7.3";
  file.spacing = matlab_spacing(file);
  return file;
}

std::string matlab_output_problem(const Shape& shape) {
  constexpr Index most = (Index{1} << 29) - 64;
  return element_count(shape) <= most
             ? ""
             : "a MATLAB 5 array holds under 2 GiB; use .h5, which h5read opens";
}

}  // namespace

std::string matlab_text(const StoredArray& codes) {
  if (element_count(codes.shape) > limits::extent) return {};
  std::string text;
  for (const float code : read_whole<float>(codes)) {
    text += code >= 0 && code < 128 ? static_cast<char>(code) : '?';
  }
  return text;
}

std::string take_matio_error() {
  thread_local std::string last;
  Mat_LogInitFunc("ctrecon", [](int level, char* message) {
    if (level == MATIO_LOG_LEVEL_ERROR || level == MATIO_LOG_LEVEL_CRITICAL) last = message;
  });
  return std::exchange(last, {});
}

Format matlab_format() {
  return {.name = "MATLAB",
          .extensions = {".mat"},
          .signatures = {"MATLAB 5", "MATLAB 7"},
          .open = open_matlab,
          .write_whole = write_matlab,
          .output_problem = matlab_output_problem,
          .scan_support = ScanSupport::geometry_and_flats};
}

}  // namespace ctrecon
