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
#include <iomanip>
#include <numeric>
#include <sstream>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/extent_checks.hpp"
#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/formats/length_unit.hpp"
#include "ctrecon/io/formats/metaimage_values.hpp"
#include "ctrecon/io/formats/muted_output.hpp"
#include "ctrecon/io/formats/nifti.hpp"
#include "ctrecon/io/formats/stored_grid.hpp"
#include "ctrecon/io/formats/text_header.hpp"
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

ElementType itk_element_type(const ImageIo& io, const std::filesystem::path& path, bool is_list) {
  if (io.GetPixelType() == itk::IOPixelEnum::COMPLEX) fail_to_read(path, complex_problem);
  if (io.GetNumberOfComponents() != 1 && !is_list) fail_to_read(path, colour_problem);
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
constexpr const char* grid_note_key = "ctrecon_grid";

/// `units` are those of the axes, fastest first. With none, lengths are in millimetres.
StoredGrid itk_grid(const ImageIo& io, const std::vector<std::string>& units = {}) {
  StoredGrid grid{.dimensions = io.GetNumberOfDimensions(),
                  .unit = units.empty() ? "mm" : standard_length_unit(units[0]),
                  .note = itk_text(io, grid_note_key)};
  const unsigned axes = std::min(io.GetNumberOfDimensions(), 3U);
  for (unsigned axis = 0; axis < axes; ++axis) {
    const double factor = axis < units.size() ? length_factor(units[axis], grid.unit) : 1;
    grid.steps[axis] = std::abs(io.GetSpacing(axis)) * factor;
    grid.axes.origin[axis] = io.GetOrigin(axis) * factor;
    for (unsigned part = 0; part < axes; ++part)
      grid.axes.directions[axis][part] =
          io.GetDirection(axis)[part] * (io.GetSpacing(axis) < 0 ? -1 : 1);
  }
  return grid;
}

template <class Io>
ImageIo::Pointer read_itk_header(const std::filesystem::path& path) {
  const ImageIo::Pointer io = Io::New().GetPointer();
  read_with_itk(path, [&] {
    io->SetFileName(path.string());
    io->ReadImageInformation();
  });
  return io;
}

/// The items of a list come last.
ArrayFile itk_file(const ImageIo::Pointer& io, const std::filesystem::path& path, bool is_list) {
  Shape shape;
  for (unsigned axis = io->GetNumberOfDimensions(); axis-- > 0;)
    shape.push_back(io->GetDimensions(axis));
  if (is_list) shape.push_back(io->GetNumberOfComponents());
  ArrayFile file{.arrays = {array_loaded_whole(path, shape, itk_element_type(*io, path, is_list),
                                               [io, path](std::span<std::byte> values) {
                                                 load_with_itk(*io, path, values);
                                               })}};
  for (const char* key : {own_unit_name, scan_record_name}) {
    if (std::string text = itk_text(*io, key); !text.empty()) file.texts[key] = std::move(text);
  }
  return file;
}

ArrayFile open_metaimage(const std::filesystem::path& path) {
  const ImageIo::Pointer io = read_itk_header<itk::MetaImageIO>(path);
  ArrayFile file = itk_file(io, path, false);
  MetaImageValues values =
      find_metaimage_values(path, file.arrays[0].shape, itk_element_type(*io, path, false));
  file.files = std::move(values.files);
  if (values.array) file.arrays[0] = std::move(*values.array);
  apply_grid(itk_grid(*io), file);
  return file;
}

/// A field's words, which may be quoted, less the empty ones.
std::vector<std::string> nrrd_words(const std::string& field) {
  std::istringstream quoted(field);
  std::vector<std::string> words;
  for (std::string word; quoted >> std::quoted(word, '"', '\0');) {
    if (!word.empty()) words.push_back(word);
  }
  return words;
}

/// ITK passes over the units, takes a list for the parts of a pixel, and converts the space to its
/// own.
ArrayFile open_nrrd(const std::filesystem::path& path) {
  std::map<std::string, std::string> fields = TextHeader(path, ':', "").fields;
  const std::string& directions = fields["space directions"];
  if (const auto axes = std::ranges::count(directions, '(');
      axes > 0 && std::ranges::count(directions, ',') >= axes * axes)
    fail_to_read(path,
                 "ITK cannot read planes in a space of more dimensions; save it with spacings "
                 "in place of space directions");
  const ImageIo::Pointer io = read_itk_header<itk::NrrdImageIO>(path);
  const std::vector<std::string> kinds = nrrd_words(to_lower(fields["kinds"]));
  const auto list = std::ranges::find(kinds, "list");
  const bool is_list = list != kinds.end() && kinds.size() == io->GetNumberOfDimensions() + 1;
  ArrayFile file = itk_file(io, path, is_list);
  StoredArray& array = file.arrays[0];
  file.files = check_nrrd_extent(path, element_count(array.shape), array.resident_bytes);
  StoredGrid grid =
      itk_grid(*io, nrrd_words(fields[fields["space units"].empty() ? "units" : "space units"]));
  const std::string space = to_lower(fields["space"]);
  if (space == "ras" || space == "right-anterior-superior") grid.upright = ras_directions;
  if (space == "las" || space == "left-anterior-superior") grid.upright[1] = ras_directions[1];
  apply_grid(std::move(grid), file);
  if (!is_list) return file;
  std::vector<Index> sources(kinds.size() - 1);
  std::iota(sources.begin(), sources.end(), 0);
  sources.insert(sources.end() - (list - kinds.begin()), std::ssize(sources));
  array = reordered_axes(std::move(array), sources);
  return file;
}

/// Programs that read these formats take lengths as millimetres.
void describe_output(ImageIo& io, const OutputHeader& header) {
  const unsigned axes = header.shape.size();
  const double to_millimetres = length_factor(header.spacing.unit, "mm");
  const CoordinateAxes place = axes == 3
                                   ? header.spacing.axes.value_or(CoordinateAxes())
                                   : CoordinateAxes{.origin = origin_along_array(header.spacing)};
  io.SetNumberOfDimensions(axes);
  for (unsigned axis = 0; axis < axes; ++axis) {
    const Vector3& direction = place.directions[axis];
    io.SetDimensions(axis, header.shape[axes - 1 - axis]);
    io.SetSpacing(axis, to_millimetres * (axis == 2 ? header.spacing.slice : header.spacing.pixel));
    io.SetOrigin(axis, to_millimetres * place.origin[axis]);
    io.SetDirection(axis, std::vector<double>(direction.begin(), direction.begin() + axes));
  }
  io.SetPixelType(itk::IOPixelEnum::SCALAR);
  io.SetComponentType(itk::IOComponentEnum::FLOAT);
  select_everything(io);
}

/// ITK takes a data file's path for a pattern if it has a '%'. The values then stay with the
/// header.
std::filesystem::path path_for_itk(std::filesystem::path path) {
  if (path.native().find('%') == std::string::npos) return path;
  if (path.extension() == ".mhd") return path.replace_extension(".mha");
  return path.extension() == ".nhdr" ? path.replace_extension(".nrrd") : path;
}

template <class Io, ArrayFile (*Open)(const std::filesystem::path&)>
void write_with_itk(const std::filesystem::path& path, const OutputHeader& header,
                    const Array<float>& values) {
  const ImageIo::Pointer io = Io::New().GetPointer();
  describe_output(*io, header);
  if (std::is_same_v<Io, itk::NrrdImageIO> && !header.scan_record.empty()) {
    itk::EncapsulateMetaData(io->GetMetaDataDictionary(), scan_record_name, header.scan_record);
  }
  itk::EncapsulateMetaData(io->GetMetaDataDictionary(),
                           std::is_same_v<Io, itk::NiftiImageIO> ? nifti_note_key : grid_note_key,
                           grid_note(header));
  try {
    const MutedOutput muted;
    io->SetFileName(path_for_itk(path).string());
    io->Write(values.data());
    std::filesystem::rename(path_for_itk(path), path);
    Open(path);  // Not every failed write is reported, but this finds a short file.
  } catch (const std::exception&) {
    fail_to_write(path, "it came out incomplete; is the disk full?");
  }
}

std::string nifti_output_problem(const Shape& shape) {
  return std::ranges::max(shape) <= 32767 ? "" : "NIfTI allows 32767 on an axis; use .h5 or .tif";
}

}  // namespace

Format metaimage_format() {
  return {.name = "MetaImage",
          .extensions = {".mha", ".mhd"},
          .open = open_metaimage,
          .write_whole = write_with_itk<itk::MetaImageIO, open_metaimage>,
          .needs_lower_case = true,
          .length_unit = "mm"};
}

Format nifti_format() {
  return {.name = "NIfTI",
          .extensions = {".nii", ".nii.gz"},
          .open = open_nifti,
          .write_whole = write_with_itk<itk::NiftiImageIO, open_nifti>,
          .output_problem = nifti_output_problem,
          .needs_lower_case = true,
          .length_unit = "mm"};
}

Format nrrd_format() {
  return {.name = "NRRD",
          .extensions = {".nrrd", ".nhdr"},
          .signatures = {"NRRD000"},
          .open = open_nrrd,
          .write_whole = write_with_itk<itk::NrrdImageIO, open_nrrd>,
          .scan_support = ScanSupport::geometry,
          .length_unit = "mm"};
}

}  // namespace ctrecon
