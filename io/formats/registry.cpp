#include "ctrecon/io/formats/registry.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/earlier_outputs.hpp"
#include "ctrecon/io/formats/file_series.hpp"
#include "ctrecon/io/formats/length_unit.hpp"
#include "ctrecon/io/formats/raw.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

const std::vector<Format>& all_formats() {
  static const std::vector<Format> formats{
      tiff_format(),      npy_format(),  hdf5_format(),  mrc_format(), matlab_format(),
      metaimage_format(), nrrd_format(), nifti_format(), png_format(), csv_format(),
      npz_format(),       zarr_format(), zeiss_format()};
  return formats;
}

const Format* format_by_extension(const std::filesystem::path& path) {
  const std::string name = to_lower(path.filename().string());
  for (const Format& format : all_formats()) {
    for (const std::string_view extension : format.extensions) {
      if (name.ends_with(extension)) return &format;
    }
  }
  return nullptr;
}

const Format* folder_format(const std::filesystem::path& path) {
  static const Format slices = tiff_folder_format();
  const Format* format = format_by_extension(without_final_slash(path));
  if (format != nullptr && format->name == zarr_format().name) return format;
  return path.empty() || path.has_filename() ? nullptr : &slices;
}

bool is_writable(const Format& format) {
  return format.stream != nullptr || format.write_whole != nullptr;
}

std::string usual_extensions(bool for_output) {
  std::string list;
  for (const Format& format : all_formats()) {
    if (for_output ? !is_writable(format) : format.open == nullptr) continue;
    list += fmt::format("{}{}", list.empty() ? "" : ", ", format.extensions.front());
  }
  return list;
}

const Format& input_format(const std::filesystem::path& path) {
  const std::string head = InputFile(path).head(32);
  if (head.empty()) fail_to_read(path, "it is empty");
  for (const Format& format : all_formats()) {
    for (const std::string_view signature : format.signatures) {
      if (head.starts_with(signature)) return format;
    }
  }
  if (const Format* format = format_by_extension(path);
      format != nullptr && format->open != nullptr)
    return *format;
  fail_to_read(path, fmt::format("its format is none of {}; for binary values with no header give "
                                 "--raw-shape and --raw-type",
                                 usual_extensions(false)));
}

/// So that an image reads back alike from every format.
void restore_own_unit(ArrayFile& file) {
  const auto mark = file.texts.find(own_unit_name);
  const std::string unit = mark == file.texts.end() ? "" : standard_length_unit(mark->second);
  if (unit.empty() || !file.spacing || file.spacing->unit.empty()) return;
  const double factor = length_factor(file.spacing->unit, unit);
  file.spacing = {file.spacing->pixel * factor, file.spacing->slice * factor, unit, true};
  if (file.row_step) *file.row_step *= factor;
  for (StoredArray& array : file.arrays)
    array = mapped(std::move(array), [factor](double value) { return value / factor; });
}

ArrayFile open_by_format(const std::filesystem::path& path) {
  try {
    const Format& format = input_format(path);
    ArrayFile file = format.open(path);
    if (file.format.empty()) file.format = format.name;
    restore_own_unit(file);
    return file;
  } catch (const InputError&) {
    // Its first bytes are free for any use, and some DICOM files are valid TIFF files too.
    refuse_dicom(path);
    throw;
  }
}

}  // namespace

bool could_be_raw(const std::filesystem::path& path) {
  return format_by_extension(path) == nullptr || path.extension() == ".dat";
}

bool could_be_text(const std::filesystem::path& path) {
  const Format* format = format_by_extension(path);
  return format == nullptr || format->name == csv_format().name;
}

OwnedEntries entries_owned_by(const std::filesystem::path& output) {
  const Format* format = folder_format(output);
  if (format == nullptr) return {.companions = companions_of(output), .of_earlier = own_companions};
  return {.is_folder = true,
          .of_earlier = format->name == zarr_format().name ? own_zarr_entries : own_tiff_slices};
}

const Format& output_format(const std::filesystem::path& path) {
  if (const Format* folder = folder_format(path)) return *folder;
  const Format* format = format_by_extension(path);
  const auto is_spelled = [&](std::string_view extension) {
    return path.native().ends_with(extension);
  };
  if (format != nullptr && is_writable(*format) &&
      (!format->needs_lower_case || std::ranges::any_of(format->extensions, is_spelled)))
    return *format;
  throw InputError(
      fmt::format("cannot write {}: the extension picks the format; use one of {}, or end the name "
                  "in / for a folder of TIFF slices",
                  display_name(path), usual_extensions(true)));
}

void refuse_dicom(const std::filesystem::path& path) {
  constexpr Index preamble = 128;
  const std::string head = leading_bytes(path, preamble + 4);
  if (std::ssize(head) == preamble + 4 && head.ends_with("DICM"))
    fail_to_read(path, "it is a DICOM file, which ctrecon does not read; export it as TIFF");
}

ArrayFile open_single_file(const std::filesystem::path& path, const RawLayout& raw) {
  ArrayFile file = is_given(raw)
                       ? ArrayFile{.format = "raw binary", .arrays = {open_raw(path, raw)}}
                       : open_by_format(path);
  file.path = path;
  file.files.push_back(path);
  return file;
}

ArrayFile open_array_file(const std::filesystem::path& path, const RawLayout& raw) {
  return is_file_series(path) ? open_file_series(path, raw) : open_single_file(path, raw);
}

}  // namespace ctrecon
