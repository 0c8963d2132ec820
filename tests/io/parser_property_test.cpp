#include <fmt/core.h>

#include <random>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/image_file.hpp"
#include "tests/fuzz/parsers.hpp"
#include "tests/io/scratch_folder.hpp"

namespace ctrecon {
namespace {

/// Two by two bytes.
std::string nifti2_sample() {
  std::string bytes(548, '\0');
  bytes.replace(0, 7, "\x1C\x02\0\0n+2", 7);
  for (const std::size_t at : {12, 16, 24, 32, 169}) bytes[at] = 2;
  bytes[168] = 32;
  return bytes;
}

/// Of sectors of 512 bytes, one of which holds the table of the others.
std::string ole_header() {
  std::string bytes(1024, '\0');
  bytes.replace(0, 8, "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1");
  bytes.replace(24, 9, "\x3E\0\3\0\xFE\xFF\x09\0\6", 9);
  bytes[44] = 1;
  return bytes;
}

/// Two shifted views of two by two bytes, and a flat.
std::string zeiss_sample() {
  std::string list = "imagedata1/image1=abcd;imagedata1/image2=efgh;referencedata/image=wxyz;";
  const auto add = [&](std::string_view name, auto... values) {
    list.append(name) += '=';
    (list.append(reinterpret_cast<const char*>(&values), sizeof values), ...);
    list += ';';
  };
  for (const char* name : {"noofimages", "imagewidth", "imageheight"})
    add(std::string("imageinfo/") + name, 2);
  add("imageinfo/datatype", 3);
  add("imageinfo/xraygeometry", 1);
  for (const char* name : {"imageinfo/angles", "imageinfo/pixelsize", "imageinfo/storadistance",
                           "imageinfo/dtoradistance", "alignment/x-shifts", "alignment/y-shifts"})
    add(name, 0.5F, -1.5F);
  return list;
}

class ParserProperty : public testing::InScratchFolder {
 protected:
  Index below(Index bound) { return static_cast<Index>(random_() % bound); }

  template <class T>
  T one_of(std::initializer_list<T> choices) {
    return choices.begin()[below(std::ssize(choices))];
  }

  std::string written_as(const std::string& name) {
    write_image(folder / name, testing::numbered({2, 3, 4}));
    return contents(folder / name);
  }

  /// A few changes near the start, where the header is.
  std::string damaged(std::string bytes) {
    for (Index changes = 1 + below(3); changes > 0 && !bytes.empty(); --changes) {
      const Index at = below(std::min<Index>(std::ssize(bytes), 240));
      const char letter =
          one_of({'\0', '\xFF', '9', ',', '-', '\n', '"', static_cast<char>(below(256))});
      const Index kind = below(8);
      if (kind < 5) bytes[at] = letter;
      if (kind == 5) bytes.insert(at, 1 + below(20), letter);
      if (kind == 6) bytes.erase(at, 1 + below(8));
      if (kind == 7) bytes.resize(at);
    }
    return bytes;
  }

 private:
  std::mt19937_64 random_{20240607};
};

TEST_F(ParserProperty, DamagedInputIsReadOrRefusedButNeverFaults) {
  ScanHeader header;
  header.views = header.slices = header.bins = 2;
  header.geometry.angles = {0, 1};
  header.geometry.center = 0.5;
  write_record(folder / "run", {}, [](StateArchive& archive) {
    int value = 7;
    archive.value("field", value);
  });
  const std::multimap<std::string_view, std::string> samples{
      {"angles", "Proj\tAngle(deg)\n1: 0\n2: 0,5\n"},
      {"axes", "y:theta:x"},
      {"checkpoint", contents(folder / "run")},
      {"config", "tau = 0.1; method=tv\n--exclude-views 0,3:5 --max-memory 2G\nraw-shape: 4x4\n"},
      {"config", R"({"settings": {"bounds": "0:inf", "select_angles": "0:90", "bin": 2}})"},
      {"description", "ImageJ=1\ncf=1\nc0=-3\nc1=0.5\n"},
      {"description", R"({"shape": [36, 4, 48], "truncated": true})"},
      {"flags", "-60:60,5:31"},
      {"flags", "0,-9,0,0,9,0,1,0,0,0,0,1;9,0,0,-9,0,0,0,1,0,0,0,1"},
      {"flags", "uint16be"},
      {"flexray", "SOD : 80\nSDD : 200\nBinned pixel size : 0.15\nCOR : 31\n# projections: 90\n"},
      {"nifti", nifti2_sample()},
      {"nikon",
       "[XTekCT]\nSrcToObject=8\nSrcToDetector=20\nDetectorPixelsX=4\nDetectorPixelsY="
       "4\nDetectorPixelSizeX=1\nDetectorPixelSizeY=1\nProjections=9\nAngularStep=4\nObjectOffsetX="
       "1\n"},
      {"rtk",
       "<RTKThreeDCircularGeometry><SourceToDetectorDistance>9</"
       "SourceToDetectorDistance><Projection><InPlaneAngle>3</InPlaneAngle></Projection></"
       "RTKThreeDCircularGeometry>"},
      {"skyscan",
       "[Acquisition]\nObject to Source (mm)=8\nCamera to Source (mm)=20\nImage Pixel Size "
       "(um)=3\nNumber of Files=9\nNumber of Rows=4\nNumber of Columns=4\nRotation Step (deg)=1\n"},
      {"transforms", "1 0 0 1 0.5 -2\n0 1 -1 0 3 4\n"},
      {"waygate",
       "[Geometry]\nFOD=8\nFDD=20\nVoxelSizeX=0.1\ncx=3\n[CT]\nNumberImages=9\nRotationSector="
       "360\n"},
      {"extents", written_as("a.mha")},
      {"extents", written_as("a.nrrd")},
      {"extents", written_as("a.nii.gz")},
      {"extents", written_as("a.mat")},
      {"mdoc", "[T = Tilt axis angle = 85]\n[ZValue = 0]\nTiltAngle = 3.5\n"},
      {"mrc", written_as("a.mrc")},
      {"names", "flats/ct5s_00010.tif/darks/ct5s_9.tif"},
      {"npy", written_as("a.npy")},
      {"zeiss", zeiss_sample()},
      {"ole", ole_header()},
      {"record", encode_scan_record(header)},
      {"text", "title\nindex;angle\n0;\"1,5\"\n1;2,5e1 # note\n2;1.234,5\n"}};
  for (const auto& [name, run] : fuzz::parsers) {
    const auto [first, last] = samples.equal_range(name);
    ASSERT_NE(first, last) << name;
    for (auto sample = first; sample != last; ++sample) {
      // The fuzzers start from these.
      if (const char* seeds = std::getenv("CTRECON_FUZZ_SEEDS")) {
        const std::filesystem::path own = std::filesystem::path(seeds) / name;
        std::filesystem::create_directories(own);
        write_file(own / std::to_string(std::distance(first, sample)), sample->second);
      }
      for (int trial = 0; trial < 500; ++trial) {
        EXPECT_NO_THROW(run(damaged(sample->second))) << name << ", trial " << trial;
      }
    }
  }
}

TEST_F(ParserProperty, ATableSurvivesAnyDialect) {
  for (int trial = 0; trial < 300; ++trial) {
    const std::string separator = one_of({",", ", ", ";", "\t", " ", "   "});
    const std::string line_end = one_of({"\n", "\r\n", "\r", "\n\n", "\n# note\n"});
    const bool decimal_comma = !separator.starts_with(',') && below(2) == 0;
    Array<double> table({1 + below(5), 2 + below(5)});
    std::string text = one_of({"", "\xEF\xBB\xBF", "Scan 7 of March\n", "a,b\n"});
    for (Index i = 0; i < table.size(); ++i) {
      table[i] = static_cast<double>(2 * below(100000) - 99999) / 16;
      std::string number = fmt::format("{}", table[i]);
      if (decimal_comma) std::ranges::replace(number, '.', ',');
      text += number + ((i + 1) % table.extent(1) == 0 ? line_end : separator);
    }
    EXPECT_TRUE(parse_number_table(decode_text_lines(text), names_angles).values == table) << text;
  }
}

TEST_F(ParserProperty, NaturalOrderIsTheOrderOfTheNumbers) {
  for (int trial = 0; trial < 500; ++trial) {
    const Index left = below(2000);
    const Index right = below(2000);
    const auto name = [&](Index number) {
      return fmt::format("p_{:0{}}.tif", number, 1 + below(6));
    };
    EXPECT_EQ(natural_less(name(left), name(right)), left < right);
  }
}

}  // namespace
}  // namespace ctrecon
