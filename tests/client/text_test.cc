// Decoding, and how text and numbers are shown.
#include "client/base/text.h"

#include <gmock/gmock.h>

#include <string>

#include "client/cli/layout.h"

namespace stave::client {
namespace {

using std::string_literals::operator""s;  // NOLINT(misc-unused-using-decls): used by literals.
using ::testing::HasSubstr;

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

}  // namespace
}  // namespace stave::client
