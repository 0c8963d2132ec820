#include "ctrecon/app/options/scan_options.hpp"

#include <algorithm>

#include "ctrecon/io/limits.hpp"

namespace ctrecon {
namespace {

Codec<Shape> as_shape() {
  const Codec<Shape> list = as_list(as_count(1, limits::extent));
  const auto parse = [list](std::string_view text) {
    std::string with_commas(text);
    std::ranges::replace_if(with_commas, [](char c) { return c == 'x' || c == 'X'; }, ',');
    return list.parse(with_commas);
  };
  return {"AxB[xC]", "extents such as 181x640, slowest first", parse, list.show};
}

Option center_option(std::optional<double>& center, bool* find_center) {
  const Codec<double> codec = as_number("COLUMN");
  const std::string help = "The detector column, from 0, under the rotation axis (the middle)";
  if (find_center == nullptr) return bind_option("center", center, codec, help);
  return number_or_auto("center", center, *find_center, codec,
                        help + "; auto finds it from the data");
}

}  // namespace

Codec<DataKind> as_data_kind() {
  return as_choice<DataKind>({{"attenuation", DataKind::attenuation},
                              {"transmission", DataKind::transmission},
                              {"counts", DataKind::counts}});
}

Option angle_unit_option(ScanOptions& scan) {
  const auto units =
      as_choice<AngleUnit>({{"deg", AngleUnit::degrees}, {"rad", AngleUnit::radians}});
  return bind_option("angle-unit", scan.angle_unit, units, "The unit of the angles (deg)");
}

Options geometry_options(ScanOptions& scan, bool* find_center) {
  const auto beams =
      as_choice<Beam>({{"parallel", Beam::parallel}, {"fan", Beam::fan}, {"cone", Beam::cone}});
  Codec<Shape> volume = as_shape();
  volume.placeholder = "SLICESxROWSxCOLS";
  volume.rule = "the image's extents, such as 64x100x300";
  const Codec<double> length = as_positive("LENGTH");
  Options options;
  add_group(
      options, "Geometry",
      {
          bind_option("geometry", scan.beam, beams, "The beam's shape (parallel)"),
          center_option(scan.center, find_center),
          bind_option("size", scan.size, as_count(1, limits::extent),
                      "Pixels along each side of the image (the detector's width at the axis)"),
          bind_option("pixel-size", scan.pixel_size, length,
                      "Of the image (the detector spacing, seen at the axis)"),
          bind_option("detector-spacing", scan.detector_spacing, length,
                      "Between detector columns (1). Give all lengths in one unit"),
          bind_option("source-origin", scan.source_origin, length,
                      "Fan or cone: from the source to the rotation axis"),
          bind_option("source-detector", scan.source_detector, length,
                      "Fan or cone: from the source to the detector"),
          bind_option("lamino-angle", scan.lamino_angle, as_number("DEGREES"),
                      "Laminography: by how much the rays rise out of the slices (0)"),
          bind_option("center-row", scan.center_row, as_number("ROW"),
                      "The detector row, from 0, that the central ray meets (the middle)"),
          bind_option("vectors", scan.vectors, as_text("FILE"),
                      "Any path: twelve numbers for each view, in place of the angles and "
                      "distances; or RTK's .xml"),
          bind_option("volume-shape", scan.volume_shape, volume,
                      "The image's extents, in place of --size"),
          bind_option("row-spacing", scan.row_spacing, length,
                      "Between detector rows (that of the columns)"),
          bind_option("slice-spacing", scan.slice_spacing, length,
                      "Between the image's slices (the row spacing, seen at the axis; the pixel "
                      "size where rays cross slices)"),
      });
  return options;
}

Options scan_options(ScanOptions& scan, bool* find_center) {
  const auto layouts =
      as_choice<Layout>({{"views-first", Layout::views_first}, {"bins-first", Layout::bins_first}});
  const auto conventions = as_choice<Convention>({{"astra", Convention::astra},
                                                  {"matlab", Convention::matlab},
                                                  {"skimage", Convention::skimage}});
  Options options;
  add_group(
      options, "Scan",
      {
          bind_option("angles", scan.angles, as_text("START:STOP:COUNT|FILE"),
                      "The views' angles: a range with both ends included, a file, or an array in "
                      "the scan's own file"),
          angle_unit_option(scan),
          bind_option("layout", scan.layout, layouts,
                      "The order of the array's axes (settled by the number of angles)"),
          bind_option("data", scan.kind, as_data_kind(),
                      "What the values are (counts if there is a flat field, else attenuation)"),
          bind_option("dataset", scan.dataset, as_text("NAME"),
                      "The array to read, in a file that holds several"),
          bind_option(
              "flat", scan.flat, as_text("FILE"),
              "Open-beam frames: a file, a folder, a pattern, or an array in the scan's own file"),
          bind_option("dark", scan.dark, as_text("FILE"), "Frames with the beam off, likewise"),
          bind_option("convention", scan.convention, conventions,
                      "The program whose image and detector centres the sinogram follows (astra)"),
          bind_option("raw-shape", scan.raw.shape, as_shape(),
                      "Read a binary file with no header, of this shape, slowest axis first"),
          bind_option("raw-type", scan.raw.type, as_text("TYPE"),
                      "Its values, such as uint16 or float32; uint16be if big-endian"),
          bind_option("raw-offset", scan.raw.offset, as_count(0, limits::elements),
                      "Bytes to skip at its start (0)"),
      });
  add_options(options, geometry_options(scan, find_center));
  return options;
}

}  // namespace ctrecon
