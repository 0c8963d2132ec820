#include "ctrecon/io/formats/staged_writer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/formats/length_unit.hpp"
#include "ctrecon/io/formats/registry.hpp"
#include "ctrecon/io/limits.hpp"

namespace ctrecon {
namespace {

std::string disk_problem(const std::filesystem::path& folder, Index bytes) {
  std::error_code error;
  const std::filesystem::space_info disk = std::filesystem::space(folder, error);
  // Some network and virtual file systems report no capacity at all.
  if (error || disk.capacity == 0 || std::cmp_less_equal(bytes, disk.available)) return {};
  return fmt::format("it needs {} and the disk has {} free", format_bytes(bytes),
                     format_bytes(static_cast<Index>(disk.available)));
}

}  // namespace

StagedWriter::StagedWriter(const std::filesystem::path& path, OutputHeader header)
    : format_(output_format(path)),
      header_(std::move(header)),
      file_(path, entries_owned_by(path)) {
  if (const double factor = length_factor(header_.spacing.unit, format_.length_unit);
      header_.spacing.values_per_length && factor != 1) {
    value_factor_ = 1 / factor;
    header_.own_unit = standard_length_unit(header_.spacing.unit);
  }
  const Index bytes = element_count(header_.shape) * float32_type.bytes;
  std::string problem = shape_problem(header_.shape);
  if (problem.empty() && format_.output_problem != nullptr) {
    problem = format_.output_problem(header_.shape);
  }
  if (problem.empty()) problem = disk_problem(file_.path().parent_path(), bytes);
  if (!problem.empty()) refuse_output(path, problem);
  if (format_.stream != nullptr) {
    stream_ = format_.stream(file_.path(), header_);
    return;
  }
  require_memory(volume_writer_bytes(path, header_.shape),
                 fmt::format("{}, which can only be written whole (.tif, .h5, .npy and .mrc are "
                             "written in parts),",
                             display_name(path)));
  collected_ = Array<float>(header_.shape);
}

void StagedWriter::append(const Array<float>& slices) {
  const Shape volume = as_volume_shape(header_.shape);
  if (slices.empty() || slices.shape().back() != volume[2] ||
      slices.size() % (volume[1] * volume[2]) != 0 ||
      written_ + slices.size() > element_count(volume)) {
    throw std::logic_error(fmt::format("slices of {} do not fit the rest of a volume of {}",
                                       to_string(slices.shape()), to_string(volume)));
  }
  const auto converted = [this](float value) { return static_cast<float>(value * value_factor_); };
  if (!stream_) {
    std::ranges::transform(slices, collected_.begin() + written_, converted);
  } else if (value_factor_ == 1) {
    stream_->append(slices);
  } else {
    std::vector<float> slice(volume[1] * volume[2]);
    for (const float* next = slices.data(); next != slices.data() + slices.size();
         next += slice.size()) {
      std::transform(next, next + slice.size(), slice.begin(), converted);
      stream_->append(slice);
    }
  }
  written_ += slices.size();
}

void StagedWriter::commit() {
  if (written_ != element_count(header_.shape)) {
    throw std::logic_error("a volume cannot be committed before its last slice");
  }
  if (stream_) {
    stream_->finish();
  } else {
    format_.write_whole(file_.path(), header_, collected_);
  }
  file_.commit();
}

}  // namespace ctrecon
