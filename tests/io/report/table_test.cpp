#include "ctrecon/io/report/table.hpp"

#include <gmock/gmock.h>

#include <limits>

#include "ctrecon/io/report/report.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

Table table_with_name(const std::string& name) {
  Table table;
  table.add_row({{"name", name}, {"error", -0.1}});
  return table;
}

TEST(Table, GrowsColumnsAsRowsNameThem) {
  Table table;
  table.add_row({{"a", Index{1}}});
  table.add_row({{"b", true}, {"a", 0.1 + 0.2}});
  EXPECT_EQ(to_csv(table), "a,b\r\n1,\r\n0.30000000000000004,true\r\n");
}

TEST(Table, KeepsNamesAsTextInCsvButNumbersAsNumbers) {
  EXPECT_EQ(to_csv(table_with_name("=1+1")), "name,error\r\n'=1+1,-0.1\r\n");
  EXPECT_EQ(to_csv(table_with_name("a,\"b\"")), "name,error\r\n\"a,\"\"b\"\"\",-0.1\r\n");
}

TEST(Table, KeepsNamesAsTextInMarkdown) {
  EXPECT_THAT(to_markdown(table_with_name("<b>|\n_x_y")),
              ::testing::HasSubstr(R"(| \<b\>\| \_x_y |)"));
}

TEST(Table, KeepsNamesAsTextInJsonEvenIfTheyAreNotUtf8) {
  EXPECT_THAT(to_json(table_with_name("\"\xff")), ::testing::HasSubstr("\"name\": \"\\\"\uFFFD\""));
}

TEST(ReportJson, GivesItsSettingsBackAtFullPrecision) {
  Report report;
  report.summary.geometry = parallel_geometry(4, 4, {0, 1});
  report.settings = {{"tau", 0.1 + 0.2}, {"size", Index{7}}, {"method", "tv"}, {"init", {}}};
  EXPECT_EQ(settings_from_json(to_json(report)),
            (NamedValues{{"tau", "0.30000000000000004"}, {"size", "7"}, {"method", "tv"}}));
}

TEST(ReportJson, WritesInfinityAsNull) {
  EXPECT_THAT(to_json(NamedValues{{"psnr", std::numeric_limits<double>::infinity()}}),
              ::testing::HasSubstr("\"psnr\": null"));
}

TEST(ReportJson, IsRefusedAsSettingsWhenBrokenDeepOrOfAnotherVersion) {
  EXPECT_THROW(settings_from_json("{\"tau\": "), InputError);
  EXPECT_THROW(settings_from_json("{\"tau\": " + std::string(100000, '[')), InputError);
  EXPECT_THROW(settings_from_json(R"({"format_version": 2, "settings": {}})"), InputError);
}

}  // namespace
}  // namespace ctrecon
