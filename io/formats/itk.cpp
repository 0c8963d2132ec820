// MetaImage, NRRD and NIfTI. The only file that includes ITK, which is slow to compile and carries
// its own Eigen.

#include "ctrecon/io/formats/itk_compiler.hpp"
// The header above must come first.
#include <fmt/core.h>
#include <itkMetaDataObject.h>
#include <itkMetaImageIO.h>
#include <itkNiftiImageIO.h>
#include <itkNrrdImageIO.h>

#include <algorithm>
#include <array>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/extent_checks.hpp"
#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/formats/length_unit.hpp"
#include "ctrecon/io/formats/muted_output.hpp"
#include "ctrecon/io/formats/nifti2.hpp"
#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

using ImageIo = itk::ImageIOBase;

template <class Calls>
void read_with_itk(const std::filesystem::path& path, const Calls& calls) {
  try {
    const MutedOutput muted;
    calls();
  } catch (const itk::ExceptionObject&) {
    fail_to_read(path, "it is truncated or damaged, or its data file is missing");
  }
}

ElementType itk_element_type(const ImageIo& io, const std::filesystem::path& path) {
  if (io.GetPixelType() == itk::IOPixelEnum::COMPLEX) fail_to_read(path, complex_problem);
  if (io.GetNumberOfComponents() != 1) fail_to_read(path, colour_problem);
  const std::string name = ImageIo::GetComponentTypeAsString(io.GetComponentType());
  if (name == "unknown") fail_to_read(path, "its header gives no known type of value");
  const NumberKind kind = name == "float" || name == "double" ? NumberKind::real
                          : name.starts_with("unsigned")      ? NumberKind::unsigned_integer
                                                              : NumberKind::signed_integer;
  return {kind, io.GetComponentSize()};
}

void select_everything(ImageIo& io) {
  itk::ImageIORegion region(io.GetNumberOfDimensions());
  for (unsigned axis = 0; axis < io.GetNumberOfDimensions(); ++axis)
    region.SetSize(axis, io.GetDimensions(axis));
  io.SetIORegion(region);
}

/// MetaIO does not report a compressed stream that ends early, but then leaves this mark standing.
void load_with_itk(ImageIo& io, const std::filesystem::path& path, std::span<std::byte> bytes) {
  const auto mark = std::as_bytes(std::span("not read"));
  const auto end = bytes.last(std::min(bytes.size(), mark.size()));
  std::ranges::copy(mark.first(end.size()), end.begin());
  read_with_itk(path, [&] {
    select_everything(io);
    io.Read(bytes.data());
  });
  if (std::ranges::equal(end, mark))
    fail_to_read(path, "it is truncated or damaged; copy it again");
}

std::string itk_text(const ImageIo& io, const char* key) {
  std::string text;
  itk::ExposeMetaData(io.GetMetaDataDictionary(), key, text);
  return text;
}

/// The only text that ITK writes into a NIfTI header. It holds 23 letters.
constexpr const char* nifti_note_key = "aux_file";
constexpr std::string_view own_unit_note = "ctrecon_unit=";

/// `units` are those of the axes, fastest first. With none, lengths are in millimetres.
void read_itk_spacing(const ImageIo& io, const std::vector<std::string>& units, ArrayFile& file) {
  const unsigned axes = io.GetNumberOfDimensions();
  const std::string unit = units.empty() ? "mm" : standard_length_unit(units[0]);
  const auto step = [&](unsigned axis) {
    return io.GetSpacing(axis) * (axis < units.size() ? length_factor(units[axis], unit) : 1);
  };
  file.spacing = {step(0), step(axes > 2 ? 2 : 0), unit};
  if (axes < 2) return;
  file.row_step = step(1);
  if (io.GetDirection(0)[0] > 0.999 && io.GetDirection(1)[1] > 0.999)
    file.origin = {io.GetOrigin(0), io.GetOrigin(1)};
}

template <class Io>
ArrayFile open_with_itk(const std::filesystem::path& path) {
  const ImageIo::Pointer io = Io::New().GetPointer();
  read_with_itk(path, [&] {
    io->SetFileName(path.string());
    io->ReadImageInformation();
  });
  Shape shape;
  for (unsigned axis = io->GetNumberOfDimensions(); axis-- > 0;)
    shape.push_back(io->GetDimensions(axis));
  const ElementType type = itk_element_type(*io, path);
  const Index bytes = stored_bytes(path, shape, type);
  ArrayFile file;
  read_itk_spacing(
      *io,
      std::is_same_v<Io, itk::NrrdImageIO> ? nrrd_length_units(path) : std::vector<std::string>(),
      file);
  std::string own_unit = itk_text(*io, own_unit_name);
  if (const std::string note = itk_text(*io, nifti_note_key); note.starts_with(own_unit_note))
    own_unit = note.substr(own_unit_note.size());
  if (!own_unit.empty()) file.texts[own_unit_name] = own_unit;
  if constexpr (std::is_same_v<Io, itk::NiftiImageIO>) {
    // The stored type is narrower than ours if the file asks for rescaling.
    const auto field = [&](const char* key) {
      return static_cast<Index>(std::clamp(parse_number(itk_text(*io, key)).value_or(0), 0.0, 1e5));
    };
    check_nifti_extent(path, field("vox_offset") + element_count(shape) * field("bitpix") / 8);
  } else if constexpr (std::is_same_v<Io, itk::NrrdImageIO>) {
    file.files = check_nrrd_extent(path, element_count(shape), bytes);
  } else {
    file.files = check_metaimage_extent(path, element_count(shape), bytes);
  }
  if (std::string record = itk_text(*io, scan_record_name); !record.empty()) {
    file.texts[scan_record_name] = std::move(record);
  }
  file.arrays = {array_loaded_whole(path, shape, type, [io, path](std::span<std::byte> values) {
    load_with_itk(*io, path, values);
  })};
  return file;
}

/// Programs that read these formats take lengths as millimetres.
void describe_output(ImageIo& io, const OutputHeader& header) {
  const unsigned axes = header.shape.size();
  const double to_millimetres = length_factor(header.spacing.unit, "mm");
  io.SetNumberOfDimensions(axes);
  for (unsigned axis = 0; axis < axes; ++axis) {
    std::vector<double> direction(axes);
    direction[axis] = 1;
    io.SetDimensions(axis, header.shape[axes - 1 - axis]);
    io.SetSpacing(axis, to_millimetres * (axis == 2 ? header.spacing.slice : header.spacing.pixel));
    io.SetOrigin(axis, 0);
    io.SetDirection(axis, direction);
  }
  io.SetPixelType(itk::IOPixelEnum::SCALAR);
  io.SetComponentType(itk::IOComponentEnum::FLOAT);
  select_everything(io);
}

template <class Io>
void write_with_itk(const std::filesystem::path& path, const OutputHeader& header,
                    const Array<float>& values) {
  const ImageIo::Pointer io = Io::New().GetPointer();
  describe_output(*io, header);
  if (std::is_same_v<Io, itk::NrrdImageIO> && !header.scan_record.empty()) {
    itk::EncapsulateMetaData(io->GetMetaDataDictionary(), scan_record_name, header.scan_record);
  }
  if (!header.own_unit.empty()) {
    constexpr bool is_nifti = std::is_same_v<Io, itk::NiftiImageIO>;
    itk::EncapsulateMetaData(io->GetMetaDataDictionary(), is_nifti ? nifti_note_key : own_unit_name,
                             std::string(is_nifti ? own_unit_note : "") + header.own_unit);
  }
  try {
    const MutedOutput muted;
    io->SetFileName(path.string());
    io->Write(values.data());
    open_with_itk<Io>(path);  // Not every failed write is reported, but this finds a short file.
  } catch (const std::exception&) {
    fail_to_write(path, "it came out incomplete; is the disk full?");
  }
}

ArrayFile open_nifti(const std::filesystem::path& path) {
  std::optional<ArrayFile> second_version = open_nifti2(path);
  return second_version ? std::move(*second_version) : open_with_itk<itk::NiftiImageIO>(path);
}

std::string nifti_output_problem(const Shape& shape) {
  return std::ranges::max(shape) <= 32767 ? "" : "NIfTI allows 32767 on an axis; use .h5 or .tif";
}

}  // namespace

Format metaimage_format() {
  return {.name = "MetaImage",
          .extensions = {".mha", ".mhd"},
          .open = open_with_itk<itk::MetaImageIO>,
          .write_whole = write_with_itk<itk::MetaImageIO>,
          .needs_lower_case = true,
          .length_unit = "mm"};
}

Format nifti_format() {
  return {.name = "NIfTI",
          .extensions = {".nii", ".nii.gz"},
          .open = open_nifti,
          .write_whole = write_with_itk<itk::NiftiImageIO>,
          .output_problem = nifti_output_problem,
          .needs_lower_case = true,
          .length_unit = "mm"};
}

Format nrrd_format() {
  return {.name = "NRRD",
          .extensions = {".nrrd", ".nhdr"},
          .signatures = {"NRRD000"},
          .open = open_with_itk<itk::NrrdImageIO>,
          .write_whole = write_with_itk<itk::NrrdImageIO>,
          .scan_support = ScanSupport::geometry,
          .length_unit = "mm"};
}

}  // namespace ctrecon
