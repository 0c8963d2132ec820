#include <gmock/gmock.h>

#include <limits>
#include <string>

#include "ctrecon/app/options/arguments.hpp"
#include "ctrecon/app/options/config_file.hpp"
#include "ctrecon/app/reconstruct_request.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/random.hpp"

namespace ctrecon {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

class RequestOptions : public ::testing::Test {
 protected:
  void pass(const std::vector<std::string>& words) {
    for (const auto& [option, text] : parse_arguments(words, options)) option->set(text);
  }

  std::vector<std::string> configure(std::string_view text) {
    request = {};
    return apply_config(decode_text_lines(text), options);
  }

  /// What differs from the defaults, as arguments.
  std::string arguments() const {
    ReconstructRequest fresh;
    return arguments_text(options, request_options_with_input(fresh));
  }

  void expect_refusal(const std::vector<std::string>& words, const std::string& cause) {
    EXPECT_THAT([&] { pass(words); }, ThrowsMessage<InputError>(HasSubstr(cause)));
  }

  void expect_config_refusal(std::string_view text, const std::string& cause) {
    EXPECT_THAT([&] { configure(text); }, ThrowsMessage<InputError>(HasSubstr(cause))) << text;
  }

  ReconstructRequest request;
  Options options = request_options_with_input(request);
};

TEST_F(RequestOptions, TakeValuesThatBeginWithAMinus) {
  pass({"--angles", "-60:60:121", "--bounds", "-inf:inf", "scan.npy", "--center=-2.5",
        "--select-angles", "-30:-10"});
  EXPECT_EQ(request.input, "scan.npy");
  EXPECT_EQ(request.scan.angles, "-60:60:121");
  EXPECT_EQ(request.scan.center, -2.5);
  EXPECT_EQ(request.options.method.bounds->lower, -std::numeric_limits<double>::infinity());
  EXPECT_EQ(request.options.preparation.select_angles->to, -10);
}

TEST_F(RequestOptions, LetTheLastOfARepeatedFlagWin) {
  pass({"--center", "auto", "--support", "disc", "--slice-by-slice", "--center", "7", "--support",
        "mask.tif", "--slice-by-slice=false"});
  EXPECT_EQ(arguments(), "--center 7 --support mask.tif");
}

TEST_F(RequestOptions, ReadSizesInPowersOf1024) {
  for (const char* size : {"1.5G", "1536M", "1.5 GiB", "1610612736"}) {
    pass({"--max-memory", size});
    EXPECT_EQ(request.options.slabs.max_memory, Index{3} << 29) << size;
  }
}

TEST_F(RequestOptions, NameTheFlagTheValueAndTheRuleWhenTheyRefuse) {
  expect_refusal({"--tau", "nan"}, "--tau is 'nan'; it must be a number above 0");
  expect_refusal({"--size", "12.5"}, "--size is '12.5'; it must be a whole number");
  expect_refusal({"--iterations", "1.000"}, "no mark between thousands");
  expect_refusal({"--tau", "1,500"}, "no mark between thousands");
  expect_refusal({"--tau", "0,5"}, "a comma is not a decimal point");
  expect_refusal({"--max-memory", "1,5G"}, "such as 500M");
  expect_refusal({"--iterations", "99999999999"}, "--iterations");
  expect_refusal({"--method", "art"}, "one of fsps, tv, fbp");
  expect_refusal({"--slices", "5:5"}, "TO excluded");
  expect_refusal({"--bounds", "1:0"}, "LO below HI");
  expect_refusal({"--max-memory", "lots"}, "such as 500M");
  expect_refusal({"--flat", "--dark", "dark.tif"}, "followed by FILE");
  expect_refusal({"--tau"}, "--tau needs a value");
  expect_refusal({"--centre", "3"}, "did you mean --center?");
  expect_refusal({"a.tif", "b.tif"}, "quotes around a pattern");
}

TEST_F(RequestOptions, AreQuotedForTheShell) {
  pass({"it's a scan.npy", "--flat", "ob_*.tif"});
  EXPECT_EQ(arguments(), R"('it'\''s a scan.npy' --flat 'ob_*.tif')");
}

TEST_F(RequestOptions, ReadTheSameFromEveryDialectOfConfig) {
  for (
      const char* text : {
          "flat = open beam.tif\nedge-scale = 0.5\nbounds = -1:2\nslice-by-slice = true",
          "\xEF\xBB\xBF# comment\r\n[method]\r\nFlat=\"open beam.tif\"\r\n\r\nedge_scale=0,5 # "
          "px\r\nbounds=-1:2\r\nslice-by-slice",
          "---\nflat: 'open beam.tif'\nedge_scale: 5e-1\nbounds: -1:2\nslice_by_slice: yes",
          "option;value\n;;\nflat;open beam.tif;\nedge "
          "scale;0,5;\nbounds;-1:2;\nslice-by-slice;TRUE;",
          "\"flat\",\"open beam.tif\"\n\"edge-scale\",\"0,5\"\nbounds,-1:2\nslice-by-slice,1",
          "flat\tedge-scale\tbounds\tslice-by-slice\nopen beam.tif\t0.5\t-1:2\ton",
          "flat = open beam.tif; edge-scale = 0.5, bounds = -1:2\tslice-by-slice = true",
          "Value,Option,Why\nopen "
          "beam.tif,flat\n0.5,edge-scale,sharp\n-1:2,bounds\n1,slice-by-slice",
          "--flat 'open beam.tif' --edge-scale=0.5 \\\n--bounds -1:2 --slice-by-slice",
          R"({"flat": "open beam.tif", "edge_scale": 0.5, "bounds": "-1:2", "slice_by_slice": true, "tau": null})",
      }) {
    EXPECT_THAT(configure(text), ::testing::IsEmpty()) << text;
    EXPECT_EQ(arguments(), "--flat 'open beam.tif' --edge-scale 0.5 --slice-by-slice --bounds -1:2")
        << text;
  }
}

TEST_F(RequestOptions, TakeDecimalCommasInAConfig) {
  configure("angles = -0,5:90,5:92\nbounds = 0:1,5\nexclude-views = 1,5\nmax-memory = 1,5G");
  EXPECT_EQ(request.scan.angles, "-0.5:90.5:92");
  EXPECT_EQ(request.options.method.bounds->upper, 1.5);
  EXPECT_THAT(arguments(), HasSubstr("--exclude-views 1,5"));
  EXPECT_EQ(request.options.slabs.max_memory, Index{3} << 29);
}

TEST_F(RequestOptions, SayWhenTheySkipATitleInAConfig) {
  EXPECT_THAT(configure("Data of Monday, 3 May\ntau = 2"),
              ::testing::ElementsAre(HasSubstr("line 1")));
  EXPECT_EQ(arguments(), "--tau 2");
}

TEST_F(RequestOptions, NameTheLineOfAMistakeInAConfig) {
  expect_config_refusal("tau = 1\n\nmethd = tv",
                        "line 3: there is no option 'methd'; did you mean --method?");
  expect_config_refusal("methd: tv\ntau: 1", "line 1");
  expect_config_refusal("lambda 0.1\ntau 1", "line 1");
  expect_config_refusal("tau = 1\ntau = 2", "given as '1' and as '2'");
  expect_config_refusal("size = 1,024", "no mark between thousands");
  expect_config_refusal("tau =", "--tau is ''");
  expect_config_refusal("Dear reader", "no line is a setting");
}

TEST_F(RequestOptions, EitherRefuseARandomConfigOrReadWhatTheyCanWriteAgain) {
  const std::vector<std::string> pieces{"tau", "size", "bounds", "center", "auto", "slice-by-slice",
                                        "--",  "-",    "=",      " = ",    ":",    ",",
                                        ";",   "\t",   " ",      "\n",     "\"",   "'",
                                        "#",   "{",    "1",      "0.5",    "e9",   "inf"};
  Random random(4);
  int understood = 0;
  for (int trial = 0; trial < 4000; ++trial) {
    std::string text = trial % 2 == 0 ? "edge-scale = 2" : "";
    for (int i = 0; i <= trial % 9; ++i) {
      text +=
          pieces[static_cast<std::size_t>(random.uniform(0, static_cast<double>(pieces.size())))];
    }
    try {
      configure(text);
    } catch (const InputError&) {
      continue;
    }
    ++understood;
    const NamedValues first = option_values(options);
    configure(arguments());
    ASSERT_EQ(option_values(options), first) << text;
  }
  EXPECT_GT(understood, 200);
}

TEST(OptionLists, AreNotMistakenForADecimalComma) {
  const Codec<std::vector<double>> list = as_list(as_number("X"));
  EXPECT_EQ(list.parse("0,0.005"), (std::vector<double>{0, 0.005}));
  EXPECT_FALSE(list.parse("0,001; 0,005"));
  EXPECT_EQ(list.parse("90,120"), (std::vector<double>{90, 120}));
  EXPECT_FALSE(list.parse("0,005"));
  EXPECT_FALSE(list.parse("1,,2"));
}

}  // namespace
}  // namespace ctrecon
