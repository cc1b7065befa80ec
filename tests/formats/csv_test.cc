// Tables as spreadsheets and loggers save them.
#include <gmock/gmock.h>

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/formats/csv_table.h"
#include "client/formats/problem_file.h"

namespace stave::client {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::IsNan;
using TableRows = std::vector<std::array<double, 2>>;

constexpr char kLogger[] = R"(Model,TL-8,Serial,47110
Started,2024-03-30,23:59:50
Channels,3,Interval,10

No.,Date,Time,TC1,TC2,TC3 (core),Alarm
,,,degC,degC,degC,
1,2024-03-30,23:59:50,20.5,21,22,no
2,2024-03-31,00:00:00,,31,OPEN,no
3,2024-03-31,00:00:10,40.5,41,42,yes
)";

std::string ErrorOf(const std::string& text, const CsvRequest& request) {
  return std::string(ParseCsvColumns(text, request).status().message());
}

std::string WarningsOf(const std::string& text, const CsvRequest& request = {}) {
  const auto table = ParseCsvColumns(text, request);
  return table.ok() ? absl::StrJoin(table->warnings, "\n") : "refused";
}

absl::StatusOr<ProblemFile> WithTable(const std::string& entry, const std::string& text) {
  return ParseProblemFile("domain.x = [0, 1]\ntime.end = 1\ntables.f = " + entry, "a.toml", {},
                          [&](const std::string& /*name*/) { return text; });
}

TEST(Csv, ReadsTablesAsPeopleSaveThem) {
  for (const char* text : {
           "0,-20.5\n1200.25,800",
           "\xEF\xBB\xBF\"0\",\"-20.5\"\r\n\"1200.25\",\"800\"\r\n\r\n",
           "Furnace 3, run of 2024\n\ntime,T\ns,\260C\n0,-20.5\n,\n1200.25,800,end\n",
           "Rate,10\ntime,T\n0, -2.05E+01\n1200.25, +800",
           "sep=;\nZeit;Wert;\n0;-20,5;\n;;\n1200,25;800;",
           "0;-20.5\n1200.25;800",
           "0;\u221220,5\n1.200,25;800",
           "0;-20,5\n1\u00A0200,25;800",
           "0,-20.5\n\"1,200.25\",800",
           "0,\"-20,5\"\n\"1200,25\",800",
           "t\tT\n0\t-20,5\n1200,25\t800",
           "# t T\n   0   -20.5\n1200.25 \t 800",
           ",0,-20.5\n,1200.25,800",
           "0\t\t-20.5\n1200.25\t800",
           "0\t-20.5\n1200.25 800",
           "0,0 -20,5\n1200,25 800",
           "Run 3 of 2024\nt\tT\n0\t-20.5\n1200.25\t800",
           "t,101\n0,-20.5\n1200.25,800",
           "t,T,note\n0,-20.5,\"door open\n600,5\nand shut\"\n1200.25,800,5\" pipe",
           "\"Time\n(s)\",\"T\n1,2\"\n0,-20.5\n1200.25,800",
           "t,T\n0,-20.5,\"one\n1200.25,800,\"two",
           ",t,T\n0,0,-20.5\n1,1200.25,800",
           "2024-01-31,4711\nt,T\n0,-20.5\n1200.25,800",
           "t,T\n0,-20.5\nt,T\n1200.25,800\nMean,389.75\nEnd of log",
           "0,-20.5\n1,\n2,NaN\n3,#N/A\n4,---\n1200.25,800",
       }) {
    const auto table = ParseCsvTable(text);
    ASSERT_TRUE(table.ok()) << text << table.status();
    EXPECT_EQ(*table, (TableRows{{0, -20.5}, {1200.25, 800}})) << text;
  }
  EXPECT_EQ(*ParseCsvTable("0,1.250\n1,2"), (TableRows{{0, 1.25}, {1, 2}}));
  EXPECT_EQ(*ParseCsvTable("0;1,250\n1;2,5"), (TableRows{{0, 1.25}, {1, 2.5}}));
  EXPECT_EQ(*ParseCsvTable("0\t1.250\n0.5\t2"), (TableRows{{0, 1.25}, {0.5, 2}}));
}

TEST(Csv, NamesTheLineOfWhatItWillNotGuess) {
  const std::vector<std::pair<const char*, const char*>> cases = {
      {"0;20\n1.200;30", "line 2: \"1.200\" is ambiguous"},
      {"0,20\n\"1,200\",30", "line 2: \"1,200\" is ambiguous"},
      {"0;20,5\n1;30.5", "line 2: \"30.5\" has another decimal mark than line 1"},
      {"0,20,5\n1,30,5", "line 1: has 3 columns"},
      {"t,T\nO,20\n1,30", "line 2: \"O\" is not a number"},
      {"t,T\nn/a,20\n1,30", "line 2: has no abscissa"},
      {"t,T\nabout 0,20\n1,30", "line 2: \"about 0\" is not a number"},
      {"t,T\n0\n1,30", "line 2: has one number"},
      {"0,20\n1,#DIV/0!", "line 2: \"#DIV/0!\" is not a number"},
      {"0\t20\n1\t1.200\n2\t850", "line 2: \"1.200\" is ambiguous"},
      {"0;20\n1;1,200\n2;850", "or a thousands separator"},
      {"0 20\n1.200 30\n2.400 40", "line 2: \"1.200\" is ambiguous"},
      {"0|20\n1|-12.345", "line 2: \"-12.345\" is ambiguous"},
      {"t,q\n0,20\n1,1,200\n2,850", "line 3: has 3 columns"},
      {"t,q,batch\n0,20,\n,200,7\n300,1200,", "line 3: has no abscissa"},
      {"t,q,batch\n,200,7\n300,1200,\n400,5,", "line 2: has no abscissa"},
      {"0\t20\n\t200\t7\n300\t1200", "line 2: has no abscissa"},
      {"t,q,batch\n0,20,\n150,,7\n300,1200,", "line 3: has 3 columns"},
      {"t,a,b\n0,1,2\n1,3,4", "(1 \"t\", 2 \"a\", 3 \"b\")"},
      {"0,20\npower cut\n2,30", "line 2: \"power cut\" is not a number"},
      {"Mon 3rd,1,20\nTue 4th,2,30", "line 1: \"Mon 3rd\" is not a number"},
      {"t,T,note\n0,1,\"a\nb\"\n1,x", "line 4: \"x\" is not a number"},
      {"01/02/2024 23:00,1\n02/02/2024 00:00,2", "line 2: the date is ambiguous"},
      {"24/01/13,1\n24/01/14,2", "line 2: the date is ambiguous"},
      {"13/01/2024,1\n01/14/2024,2", "line 2: there is no such date"},
      {"2023-02-28,1\n2023-02-29,2", "line 2: there is no such date"},
      {"2024-10-27 02:30,1\n2024-10-27 02:00,2", "line 2: the time is earlier"},
      {"12:50,1\n01:00,2", "line 2: the time is earlier"},
      {"20:00,1\n40:00,2", "line 2: the time is ambiguous"},
      {"2024-01-01T00:00Z,1\n2024-01-01T01:00,2", "has a time zone"},
      {"10:00,1\n36060,2", "line 2: \"36060\" is not a date or a time"},
      {"0,20\n#REF!,25\n2,30", "line 2: \"#REF!\" is not a number"},
      {"0,inf\n1,30", "line 1: \"inf\" is not a finite number"},
      {"5,20\n\n1,30", "line 3: the abscissa \"1\" is less"},
      {"time,value\n", "no rows"},
  };
  for (const auto& [text, message] : cases) {
    EXPECT_THAT(std::string(ParseCsvTable(text).status().message()), HasSubstr(message));
  }
}

TEST(Csv, CountsSecondsFromTheFirstDateOrTime) {
  const std::vector<std::tuple<const char*, const char*, double>> cases = {
      {"2024-02-28T23:59:59.9", "2024-03-01T00:00:00.2", 86400.3},
      {"2024-10-27T02:30:00+02:00", "2024-10-27 02:00:00 +0100", 1800},
      {"20231231T235900Z", "20240101T000100Z", 120},
      {"2024/01/31", "2024/02/01 6:00", 108000},
      {"31/01/2024 23:00", "01/02/2024 01:00", 7200},
      {"1/31/24 11:00 PM", "2/1/24 12:30 AM", 5400},
      {"31/12/23 23:00", "01/01/24 00:00", 3600},
      {"01/02/2024 10:00", "01/02/2024 11:00", 3600},
      {"01.02.2024 23:00:00,5", "02.02.2024 00:00:00,75", 3600.25},
      {"31-Jan-24 12:00", "01-Feb-24 12:00", 86400},
      {"Wed, January 31, 2024", "Thu, February 1, 2024", 86400},
      {"23:50", "00:10", 1200},
      {"11:59:00 AM", "12:01:00 PM", 120},
      {"09:00:00:250", "09:00:01:000", 0.75},
      {"00:59.5", "01:00.0", 0.5},
      {"0:00:00", "36:00:00", 129600},
  };
  for (const auto& [first, second, seconds] : cases) {
    const auto table = ParseCsvTable(absl::StrCat("t;T\n", first, ";1\n", second, ";2\n"));
    ASSERT_TRUE(table.ok()) << first << table.status();
    EXPECT_EQ(*table, (TableRows{{0, 1}, {seconds, 2}})) << first;
  }
  EXPECT_EQ(*ParseCsvTable("2024-01-31 11:00:00 PM 1\n2024-02-01 1:00:00 AM 2"),
            (TableRows{{0, 1}, {7200, 2}}));
  const std::string unsettled = "01/02/2024,1\n02/02/2024,2";
  EXPECT_THAT(ParseCsvColumns(unsettled, {.dates = DateOrder::kDayFirst})->abscissa.values,
              ElementsAre(0, 86400));
  EXPECT_THAT(ParseCsvColumns(unsettled, {.dates = DateOrder::kMonthFirst})->abscissa.values,
              ElementsAre(0, 31 * 86400));
}

TEST(Csv, TakesALoggersColumnsByHeadingOrNumber) {
  for (const CsvRequest& request : std::vector<CsvRequest>{{.x = "Time", .y = {"TC3"}},
                                                           {.x = "date", .y = {"TC3 (core)"}},
                                                           {.x = 2, .y = {6}},
                                                           {.y = {"tc3"}}}) {
    const auto table = ParseCsvColumns(kLogger, request);
    ASSERT_TRUE(table.ok()) << table.status();
    EXPECT_EQ(RowsOf(*table, 0), (TableRows{{0, 22}, {20, 42}}));
    EXPECT_EQ(table->columns[0].label, "column 6 (\"TC3 (core)\", in \"degC\")");
    EXPECT_THAT(table->warnings, IsEmpty());
  }
  const auto all = ParseCsvColumns(kLogger, {.every_column = true});
  ASSERT_TRUE(all.ok()) << all.status();
  ASSERT_EQ(all->columns.size(), 3);
  EXPECT_EQ(all->columns[0].name, "TC1");
  EXPECT_THAT(all->columns[0].values, ElementsAre(20.5, IsNan(), 40.5));
  EXPECT_THAT(all->lines, ElementsAre(7, 8, 9));

  for (const char* text :
       {"Time,101,102\n0,1,2\n5,3,4", ",101,102\n0,1,2\n5,3,4", "# t 101 102\n0 1 2\n5 3 4",
        "t (s)  101 (K)  102 (K)\n0 1 2\n5 3 4", "t\t101\t102\n0\t\t2\n5\t3\t4",
        "t,a,102 (K)\nType,K,K\nUnit,C,C\nOffset,1,1\nGain,2,2\n0,1,2\n5,3,4",
        "t;101;102\ns;K;K\n0;1,5;2\n5;3,5;4"}) {
    const auto table = ParseCsvColumns(text, {.x = 1, .y = {"102"}});
    ASSERT_TRUE(table.ok()) << text << table.status();
    EXPECT_EQ(RowsOf(*table, 0), (TableRows{{0, 2}, {5, 4}})) << text;
  }
}

TEST(Csv, RefusesAChoiceThatIsNotClear) {
  EXPECT_THAT(ErrorOf(kLogger, {.y = {"TC4"}}), HasSubstr("4 \"TC1\", 5 \"TC2\""));
  EXPECT_THAT(ErrorOf(kLogger, {.y = {"Serial"}}), HasSubstr("has no column"));
  EXPECT_THAT(ErrorOf(kLogger, {.y = {"degC"}}), HasSubstr("columns 4 and 5"));
  EXPECT_THAT(ErrorOf(kLogger, {.y = {"Alarm"}}), HasSubstr("line 7: \"no\" is not a number"));
  EXPECT_THAT(ErrorOf(kLogger, {.y = {0}}), HasSubstr("has no column 0"));
  EXPECT_THAT(ErrorOf(kLogger, {}), HasSubstr("x = 1, y = 2"));
  EXPECT_THAT(ErrorOf("t,101\n0,1\n1,2", {.y = {101}}), HasSubstr("in quotes"));
  EXPECT_THAT(ErrorOf("t,a\n1,0,5\n2,1,6", {.y = {"a"}}), HasSubstr("no header"));
  EXPECT_THAT(ErrorOf("t,a,b\n0,1,2\n1,1,200,3\n2,1,2", {.y = {"b"}}),
              HasSubstr("line 3: has 4 cells"));
  EXPECT_THAT(ErrorOf("0 1 2\n1 3\n2 4 5", {.y = {2}}), HasSubstr("line 2: has 2 cells"));
  EXPECT_THAT(ErrorOf("t,a,b\n0,,2\n1,,3", {.y = {"a"}}), HasSubstr("has no value"));
}

TEST(Csv, WarnsOfWhatMayNotBeMeant) {
  for (const char* text : {",q\n0,20\n1,200", "Unnamed: 0,q\n0,20\n1,200", ",0\n0,20\n1,200",
                           "\"\",\"q\"\n\"1\",20\n\"2\",200", "q\n1,20\n2,200"}) {
    EXPECT_THAT(WarningsOf(text), HasSubstr("index column")) << text;
    EXPECT_EQ(WarningsOf(text, {.x = 1}), "") << text;
  }
  EXPECT_EQ(WarningsOf("t,q\n0,20\n1,200"), "");
  EXPECT_THAT(WarningsOf("0\t1.200\n150\t1.250"), HasSubstr("thousands separator"));
  EXPECT_THAT(WarningsOf("0,850\n150,1.200"), HasSubstr("thousands separator"));
  EXPECT_EQ(WarningsOf("0,1.200\n150,1.250"), "");
  EXPECT_THAT(WarningsOf("0,20\n1,-9999\n2,21"), HasSubstr("missing = -9999"));
  EXPECT_THAT(WarningsOf("Time,T\n45321.5,20\n45321.75,21"), HasSubstr("day numbers"));
  EXPECT_EQ(WarningsOf("0,990\n1,999\n2,1005"), "");
  EXPECT_THAT(WarningsOf("t,T\nstart,20\n1,30\n2,40"), HasSubstr("line 2 starts with"));
  EXPECT_THAT(WarningsOf("0,1,2\n1,3,4\n2,5", {.y = {2}}), HasSubstr("line 3 has fewer cells"));
}

TEST(Csv, StopsAtTheRowThatPassesTheLimit) {
  std::string text = "t,T\n";
  for (int row = 0; row < 5000; ++row) absl::StrAppend(&text, row, ",1\n");
  EXPECT_TRUE(ParseCsvColumns(text, {.max_rows = 5000}).ok());
  EXPECT_THAT(ErrorOf(text, {.max_rows = 4999}), HasSubstr("line 5001: passes the limit of 4999"));
  // The zero byte at the end would be refused if the reader got that far.
  EXPECT_THAT(ErrorOf(text + '\0', {.max_rows = 100}), HasSubstr("line 102: passes the limit"));
}

TEST(TableEntry, HoldsValuesAndSaysWhatItUnderstood) {
  const auto file = WithTable("{ file = 'f.csv', y = 'relay', hold = true, missing = -1 }",
                              "t,relay,T\n0,5,1\n1,5,1\n2,-1.0,1\n3,9,1\n3,0,1\n4,0,1\n");
  ASSERT_TRUE(file.ok()) << file.status();
  EXPECT_THAT(file->problem.tables().at("f").abscissas(), ElementsAre(0, 3, 3, 4));
  EXPECT_THAT(file->problem.tables().at("f").values(), ElementsAre(5, 5, 0, 0));
  EXPECT_THAT(file->notes,
              ElementsAre("tables.f: f.csv: 5 rows from line 2 to 7; the abscissa is column 1 "
                          "(\"t\"), from 0 to 4; the value is column 2 (\"relay\"), between 0 and "
                          "9, held until the next row"));
  EXPECT_THAT(file->warnings, ElementsAre(HasSubstr("1 gap, the first in line 4")));

  const auto listed = WithTable("{ rows = [[0, 1], [2, 3]], hold = true }", "");
  ASSERT_TRUE(listed.ok()) << listed.status();
  EXPECT_THAT(listed->problem.tables().at("f").abscissas(), ElementsAre(0, 2, 2));
  EXPECT_THAT(listed->problem.tables().at("f").values(), ElementsAre(1, 1, 3));
}

TEST(TableEntry, TakesAStatedDecimalMark) {
  const auto file = WithTable("{ file = 'f.csv', decimal = ',' }", "0\t850\n1\t1.200");
  ASSERT_TRUE(file.ok()) << file.status();
  EXPECT_THAT(file->problem.tables().at("f").values(), ElementsAre(850, 1200));
  EXPECT_THAT(WithTable("{ x = 1 }", "").status().ToString(), HasSubstr("either `file` or `rows`"));
}

}  // namespace
}  // namespace stave::client
