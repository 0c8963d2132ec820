#include <fmt/core.h>

#include <random>

#include "ctrecon/io/image_file.hpp"
#include "tests/fuzz/parsers.hpp"
#include "tests/io/scratch_folder.hpp"

namespace ctrecon {
namespace {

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
  const std::multimap<std::string_view, std::string> samples{
      {"extents", written_as("a.mha")},
      {"extents", written_as("a.nrrd")},
      {"extents", written_as("a.nii.gz")},
      {"extents", written_as("a.mat")},
      {"mdoc", "[T = Tilt axis angle = 85]\n[ZValue = 0]\nTiltAngle = 3.5\n"},
      {"mrc", written_as("a.mrc")},
      {"names", "flats/ct5s_00010.tif/darks/ct5s_9.tif"},
      {"npy", written_as("a.npy")},
      {"record", encode_scan_record(header)},
      {"text", "title\nindex;angle\n0;\"1,5\"\n1;2,5e1 # note\n2;1.234,5\n"}};
  for (const auto& [name, run] : fuzz::parsers) {
    const auto [first, last] = samples.equal_range(name);
    ASSERT_NE(first, last) << name;
    for (auto sample = first; sample != last; ++sample) {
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
