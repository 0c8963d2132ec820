#include <matio.h>

#include <algorithm>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/extent_checks.hpp"
#include "ctrecon/io/formats/matlab.hpp"

namespace ctrecon {
namespace {

class MatlabOutput {
 public:
  // Our own header text has no date, so that equal values give equal files.
  explicit MatlabOutput(const std::filesystem::path& path)
      : path_(path),
        file_(Mat_CreateVer(path.c_str(), "MATLAB 5.0 MAT-file, written by ctrecon", MAT_FT_MAT5),
              Mat_Close) {
    if (!file_) fail();
  }

  /// MATLAB keeps the first axis fastest; the indices stay in our order.
  void add(const char* name, const Shape& shape, const float* values) {
    std::vector<float> transposed(element_count(shape));
    const StoredArray reversed = reversed_axes(array_in_memory(values, shape, float32_type));
    reversed.read(whole(reversed.shape), transposed.data());
    add(name, MAT_C_SINGLE, MAT_T_SINGLE, {shape.begin(), shape.end()}, transposed.data());
  }

  void add(const char* name, std::vector<double> values) {
    add(name, MAT_C_DOUBLE, MAT_T_DOUBLE, {1, values.size()}, values.data());
  }

  void add(const char* name, std::string text) {
    if (!text.empty()) add(name, MAT_C_CHAR, MAT_T_UTF8, {1, text.size()}, text.data());
  }

  /// matio ignores failed writes, so the size of the file is the proof.
  void close() {
    file_.reset();
    if (std::cmp_less(std::filesystem::file_size(path_), least_size_)) fail();
    try {
      check_matlab5_extents(path_);
    } catch (const std::invalid_argument&) {
      fail();
    }
  }

 private:
  [[noreturn]] void fail() const {
    fail_to_write(path_, "it came out incomplete; is the disk full?");
  }

  void add(const char* name, matio_classes matlab_class, matio_types type,
           std::vector<std::size_t> extents, void* values) {
    const std::unique_ptr<matvar_t, decltype(&Mat_VarFree)> variable(
        Mat_VarCreate(name, matlab_class, type, static_cast<int>(extents.size()), extents.data(),
                      values, MAT_F_DONT_COPY_DATA),
        Mat_VarFree);
    if (!variable || Mat_VarWrite(file_.get(), variable.get(), MAT_COMPRESSION_NONE) != 0) fail();
    least_size_ += 48 + variable->nbytes;  // Its tags, flags and extents, then the values
  }

  std::filesystem::path path_;
  std::unique_ptr<mat_t, decltype(&Mat_Close)> file_;
  std::size_t least_size_ = matlab_header_bytes;
};

}  // namespace

void write_matlab(const std::filesystem::path& path, const OutputHeader& header,
                  const Array<float>& values) {
  take_matio_error();
  MatlabOutput output(path);
  if (header.scan_record.empty()) {
    std::vector<double> steps(header.shape.size(), header.spacing.pixel);
    if (steps.size() == 3) steps[0] = header.spacing.slice;
    output.add("spacing", steps);
    output.add("spacing_unit", header.spacing.unit);
  } else {
    output.add("angles", header.angles);
    output.add(scan_record_name, header.scan_record);
    if (header.flats != nullptr) output.add("flats", header.flats->shape(), header.flats->data());
    if (header.darks != nullptr) output.add("darks", header.darks->shape(), header.darks->data());
  }
  output.add(header.scan_record.empty() ? "image" : "sinogram", header.shape, values.data());
  output.close();
}

}  // namespace ctrecon
