// Decoding, tables, and how text and numbers are shown.
#include "client/base/text.h"

#include <gmock/gmock.h>

#include <string>

#include "client/cli/layout.h"
#include "client/formats/csv_table.h"

namespace stave::client {
namespace {

using std::string_literals::operator""s;  // NOLINT(misc-unused-using-decls): used by literals.
using ::testing::HasSubstr;
using TableRows = std::vector<std::array<double, 2>>;

TEST(Text, DecodesEveryUnicodeFormAndLineEnd) {
  for (const std::string& bytes :
       {"a°\nb"s, "\xEF\xBB\xBF"s + "a°\r\nb", "a°\rb\x1A"s, "\xFF\xFE\x61\0\xB0\0\r\0\n\0b\0"s,
        "a\0\xB0\0\n\0b\0"s, "\xFE\xFF\0a\0\xB0\0\n\0b"s,
        "\xFF\xFE\0\0a\0\0\0\xB0\0\0\0\n\0\0\0b\0\0\0"s}) {
    EXPECT_EQ(DecodeText(bytes).value_or("error"), "a°\nb") << Printable(bytes);
  }
}

TEST(Text, RefusesWhatIsNotText) {
  EXPECT_THAT(DecodeText("PK\3\4...").status().ToString(), HasSubstr("workbook"));
  EXPECT_THAT(DecodeText("\xFF\xFE\x61\0b"s).status().ToString(), HasSubstr("damaged"));
  EXPECT_THAT(DecodeText("abc\0d"s).status().ToString(), HasSubstr("zero bytes"));
}

TEST(Text, PrintableTextCannotDriveATerminal) {
  EXPECT_EQ(Printable("é\x1B[2J\n\xC2\x9B\xFF"), "é\\x1b[2J\\x0a\\x9b\uFFFD");
}

TEST(Text, SuggestsTheNearestWordOrListsAll) {
  const std::vector<std::string> known = {"capacity", "conductivity", "on"};
  EXPECT_EQ(Suggest("Conductivty", known), "did you mean \"conductivity\"?");
  EXPECT_EQ(Suggest("heat_capacity", known), "did you mean \"capacity\"?");
  EXPECT_EQ(Suggest("k", known), "expected one of capacity, conductivity, on");
}

TEST(Layout, RoundsABarUpAndItsValueToMatch) {
  const auto shown = [](double value, double error) {
    v1::ProbeResult probe;
    probe.set_value(value);
    probe.set_error(error);
    return WithBar(probe);
  };
  EXPECT_EQ(shown(36.603116, 0.004101), "36.6031 +- 0.0042");
  EXPECT_EQ(shown(1234.6, 251), "1235 +- 260");
  EXPECT_EQ(shown(1.23456e-12, 2e-15), "1.2346e-12 +- 2.0e-15");
  EXPECT_EQ(shown(20, 0), "20 +- 0");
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
       }) {
    const auto table = ParseCsvTable(text);
    ASSERT_TRUE(table.ok()) << text << table.status();
    EXPECT_EQ(*table, (TableRows{{0, -20.5}, {1200.25, 800}})) << text;
  }
  EXPECT_EQ(*ParseCsvTable("0,1.250\n1,2"), (TableRows{{0, 1.25}, {1, 2}}));
  EXPECT_EQ(*ParseCsvTable("0;1,250\n1;2"), (TableRows{{0, 1.25}, {1, 2}}));
}

TEST(Csv, NamesTheLineOfWhatItWillNotGuess) {
  const std::vector<std::pair<const char*, const char*>> cases = {
      {"0;20\n1.200;30", "line 2: \"1.200\" is ambiguous"},
      {"0,20\n\"1,200\",30", "line 2: \"1,200\" is ambiguous"},
      {"0;20,5\n1;30.5", "line 2: \"30.5\" has another decimal mark than line 1"},
      {"0,20,5\n1,30,5", "line 1: has 3 columns"},
      {"t,T\nO,20\n1,30", "line 2: \"O\" is not a number"},
      {"t,T\n0,\n1,30", "line 2: has one number"},
      {"0,20\n1,#N/A", "line 2: \"#N/A\" is not a number"},
      {"t,T\n00:00,20\n00:10,30", "line 2: \"00:00\" is not a number"},
      {"0,20\n#REF!,25\n2,30", "line 2: \"#REF!\" is not a number"},
      {"0,nan\n1,30", "line 1: \"nan\" is not a finite number"},
      {"5,20\n\n1,30", "line 3: the abscissa \"1\" is less"},
      {"time,value\n", "no rows"},
  };
  for (const auto& [text, message] : cases) {
    EXPECT_THAT(std::string(ParseCsvTable(text).status().message()), HasSubstr(message));
  }
}

}  // namespace
}  // namespace stave::client
