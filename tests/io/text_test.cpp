#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/text/mdoc.hpp"
#include "ctrecon/io/text/number_table.hpp"
#include "ctrecon/io/text_file.hpp"
#include "tests/io/scratch_folder.hpp"

namespace ctrecon {
namespace {

using namespace std::string_view_literals;
using ::testing::ElementsAre;

std::vector<double> list_in(std::string_view text) {
  return parse_number_list(decode_text_lines(text), names_angles).values;
}

Array<double> table_in(std::string_view text) {
  return parse_number_table(decode_text_lines(text), names_angles).values;
}

TEST(TextDecoder, GivesTheSameLinesForEveryEncodingAndLineEnd) {
  for (const std::string_view bytes :
       {"a\n\xC2\xB5"sv,
        "\xEF\xBB\xBF"
        "a\r\n\xC2\xB5\r\n"sv,
        " a\t\r\xB5\r"sv,
        "\xFF\xFE"
        "a\0\n\0\xB5\0"sv,
        "\xFE\xFF\0a\0\n\0\xB5"sv, "a\0\n\0\xB5\0"sv, "\xFF\xFE\0\0a\0\0\0\n\0\0\0\xB5\0\0\0"sv}) {
    EXPECT_THAT(decode_text_lines(bytes), ElementsAre("a", "\u00B5"));
  }
}

TEST(TextDecoder, RefusesBinaryData) { EXPECT_REFUSED(decode_text_lines("\1\2\3"), "not text"); }

TEST(NumberList, IsTheSameHoweverItWasTypedOrSaved) {
  for (const char* text : {
           "-1.5\n0\n22.25\n",
           "-1.5, 0, 22.25",
           "-1.5,0,22.25,\n",
           "-1,5;0;22,25",
           "-1,5\t0\t22,25",
           "-1,5 0 22,25",
           "-1,5\n0\n22,25",
           "\"-1,5\",\"0\",\"22,25\"",
           "Scan 12, tooth\n\nangle\n-1.5\n\n0\n22.25\n",
           "# degrees\n-1.5 # first\n% note\n+0\n2.225D+01\n",
           "\u22121.5\u00B0\n0\u00B0\n22.25\u00B0",
           "[-1.5  0.\n 22.25]",
           ",theta\n0,-1.5\n1,0\n2,22.25",
           "file;angle;time\na.tif;-1,5;3\nb.tif;0;3\nc.tif;22,25;3",
           "```\nframe,angle\nno,deg\n7,-1.5\n8,0\n9,22.25\n```",
           "1 -1.5\n2 0\n3 22.25",
           "(1) -1.5\n(2) 0\n(3) 22.25",
           "(1.50)\n0.00 \n22.25 ",
           "angle;dose\n\"(1,50)\";3\n0,00;3\n22,25;3",
           "(-1.5, 0, 22.25)",
           "tilt_index,tilt_angle\n0,-1.5\n1,0\n2,22.25",
           "TiltNumber,alpha\n1,-1.5\n2,0\n3,22.25",
           "tilt,angle\n1,-1.5\n2,0\n3,22.25",
           "tilt_axis_angle,stage_tilt\n85,-1.5\n85,0\n85,22.25",
           "theta_rad,theta\n-0.02618,-1.5\n0,0\n0.38834,22.25",
           "# angle,dose\n-1.5,1\n0,2\n22.25,3",
           "# tilt series\n1 -1.5\n2 0\n3 22.25",
           "# tilt angles\n1 -1.5\n2 0\n3 22.25",
           "# angle, deg\n-1,5\n0\n22,25",
       }) {
    EXPECT_THAT(list_in(text), ElementsAre(-1.5, 0, 22.25)) << text;
  }
}

TEST(NumberList, TakeNoIndexForAnAngle) {
  EXPECT_THAT(list_in("tilt_angle,tilt_index\n-60,0\n5,1\n60,2"), ElementsAre(-60, 5, 60));
  EXPECT_THROW(list_in("tilt_index,tilt_angle\n0,\n1,\n2,"), InputError);
  EXPECT_THROW(list_in("tilt_index\n0\n1\n2"), InputError);
}

TEST(NumberList, NamesTheLineThatIsAmbiguousOrWrong) {
  EXPECT_REFUSED(list_in("0,0\n1,5\n2,10"), "line 3 could be one number .* or two columns");
  EXPECT_REFUSED(list_in("0 5\n7 6"), "line 1 has 2 values");
  EXPECT_REFUSED(list_in("0\n1O\n20"), "'1O' in line 2 is not a number");
  EXPECT_REFUSED(list_in("0\n#N/A\n20"), "line 2");
  EXPECT_REFUSED(list_in("0.5;1,5"), "decimal point and .* decimal comma");
  EXPECT_REFUSED(list_in("0,,20"), "line 1");
  EXPECT_REFUSED(list_in("(30.00)\n(40.00)"), "line 1 may or may not mean a minus");
  EXPECT_REFUSED(list_in("-40\n(30.00)"), "line 2 may or may not mean a minus");
  EXPECT_REFUSED(list_in("set_angle,read_angle\n0.0,0.2\n5.0,5.3"), "'set_angle' and 'read_angle'");
}

TEST(NumberTable, IsTheSameHoweverItWasTypedOrSaved) {
  for (const char* text : {
           "0.5,1.5,2.5\n3.5,4.5,1234.5",
           "sep=;\n0,5;1,5;2,5\n;;\n3,5;4,5;1.234,5",
           "a\tb\tc\n0.5\t1.5\t2.5\n3.5\t4.5\t1,234.5",
           "  0.5  1.5  2.5\n  3.5  4.5  1.2345e3",
           ",0,1,2\n0,0.5,1.5,2.5\n1,3.5,4.5,1234.5",
           "view,angle,a,b,c\n0,-5,0.5,1.5,2.5\n1,5,3.5,4.5,1234.5",
           "# a,b,c,theta\n0.5,1.5,2.5,-5\n3.5,4.5,1234.5,5",
           "0,1,2\n0.5,1.5,2.5\n3.5,4.5,1234.5",
       }) {
    const Array<double> table = table_in(text);
    EXPECT_THAT(table.shape(), ElementsAre(2, 3)) << text;
    EXPECT_THAT(std::vector(table.begin(), table.end()),
                ElementsAre(0.5, 1.5, 2.5, 3.5, 4.5, 1234.5))
        << text;
  }
}

TEST(NumberTable, RefusesRaggedRowsAndCommasThatCouldGroupThousands) {
  EXPECT_REFUSED(table_in("5,2,3\n4,5"), "line 2 has 2");
  EXPECT_REFUSED(table_in("1,234;5,678\n9,012;345"), "decimals or thousands");
}

TEST(Mdoc, GivesTiltsInTheOrderOfTheSections) {
  const TiltSeries series = parse_mdoc(
      decode_text_lines("[T = Tilt axis angle = 85.3, binning = 4]\n[ZValue = 1]\nTiltAngle = -3\n"
                        "[ZValue = 0]\nTiltAngle = 0.5\n"));
  EXPECT_THAT(series.tilts, ElementsAre(0.5, -3));
  EXPECT_EQ(series.axis_angle, 85.3);
  EXPECT_REFUSED(parse_mdoc({"[ZValue = 4]"}), "ZValue = 4. has no TiltAngle");
}

}  // namespace
}  // namespace ctrecon
