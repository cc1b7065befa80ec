#include <algorithm>

#include "gmock/gmock.h"
#include "server/formula/formula_table.h"
#include "tests/formula/formulas.h"

namespace stave {
namespace {

using ::testing::HasSubstr;

std::string Coverage(const std::string& text, const Box& box) {
  return std::string(Parsed(text).CheckTables(box).message());
}

TEST(Table, TakesTheLaterValueAndHoldsItsEnds) {
  const Formula ramp = Parsed("ramp(t)");
  for (const auto& [t, value] : TableRows{{-1, 0}, {0.5, 5}, {1, 30}, {2, 20}, {3, 10}, {9, 10}}) {
    EXPECT_EQ(ramp(t, {}), value);
  }
}

TEST(Table, RefusesBadRows) {
  const auto fault = [](const TableRows& rows) {
    return std::string(Formula::Parse("f(t)", {.tables = {{"f", rows}}}).status().message());
  };
  EXPECT_THAT(fault({}), HasSubstr("has no rows"));
  EXPECT_THAT(fault({{0, 1}, {1, NAN}}), HasSubstr("not finite in row 2"));
  EXPECT_THAT(fault({{0, 1}, {2, 1}, {1, 1}}), HasSubstr("goes back from 2 to 1 in row 3"));
}

TEST(Table, IsSharedThroughACache) {
  TableCache cache;
  const auto first = Formula::Parse("ramp(t)", TestScope(), &cache);
  const auto second = Formula::Parse("ramp(x)", TestScope(), &cache);
  EXPECT_EQ(cache.at("ramp").use_count(), 3);
}

TEST(Table, BoundsAgreeWithAScanOfTheRows) {
  RandomFormulas random(10);
  TableRows rows = {{0, 0}};
  while (rows.size() < 3000) {
    const double x = rows.back()[0] + (random.Between(0, 1) < 0.02 ? 0 : random.Between(0, 1));
    rows.push_back({x, 100 * std::sin(x / 200) + random.Between(0, 0.1)});
  }
  const auto table = *Table::Create("noisy", rows);
  for (int trial = 0; trial < 2000; ++trial) {
    const double from = random.Between(-10, 1500);
    const double to = from + std::pow(10, random.Between(-1, 3));
    const Table::Bounds bounds = table->Over(from, to);
    std::vector<double> values = {(*table)(from), (*table)(to)};
    std::vector<double> offsets = {0};
    bool jumps = false;
    for (size_t i = 0; i < rows.size(); ++i) {
      if (rows[i][0] <= from || rows[i][0] > to) continue;
      values.push_back(rows[i][1]);
      offsets.push_back(rows[i][1] - values[0] - bounds.slope * (rows[i][0] - from));
      jumps = jumps || (i > 0 && rows[i][0] == rows[i - 1][0]);
    }
    ASSERT_EQ(bounds.low, *std::min_element(values.begin(), values.end()));
    ASSERT_EQ(bounds.high, *std::max_element(values.begin(), values.end()));
    ASSERT_EQ(bounds.jumps, jumps);
    const auto [below, above] = std::minmax_element(offsets.begin(), offsets.end());
    ASSERT_GE(bounds.bend + 1e-9, *above - *below);
    ASSERT_LE(bounds.bend, 4 * (*above - *below) + 1e-9);
  }
}

TEST(Table, ShowsOneOddRowAmongManyOnALine) {
  TableRows rows;
  for (int i = 0; i < 100'000; ++i) rows.push_back({1.0 * i, 2.0 * i + (i == 54321 ? 1 : 0)});
  const Formula line = Parsed("f(t)", {.tables = {{"f", rows}}});
  EXPECT_NEAR(line.Enclose(TimeBox(10, 90'000)).rough, 1, 1e-6);
  EXPECT_NEAR(line.Enclose(TimeBox(10, 50'000)).rough, 0, 1e-6);
}

TEST(CheckTables, NamesTheTableAndWhereItIsNeeded) {
  EXPECT_THAT(Coverage("1 + ramp(t)", TimeBox(0, 4)),
              HasSubstr("\"ramp\" covers only 0 to 3, but is needed at 4, where t = 4"));
  for (const char* text : {"ramp(t - 0.5)", "ramp(7)", "ramp(3.01*sin(t))", "ramp(ramp(t))",
                           "t > 2.1 && t < 2.1001 ? ramp(2*t) : 0", "ramp(t + x)"}) {
    EXPECT_THAT(Coverage(text, {0, 3, {0}, {1}}), HasSubstr("covers only")) << text;
  }
}

TEST(CheckTables, IsNotFooledByBoundsBranchesOrRounding) {
  for (const char* text :
       {"ramp(t*(6 - t)/3)", "t < 3 ? ramp(t) : ramp(t - 3)", "ramp(mod(t, 3))", "(t <= 3)*ramp(t)",
        "t > 3 || ramp(t) > 1", "ramp(min(t, 3))", "ramp(t*0.1*5 + 1e-15)", "off*ramp(t)", "t"}) {
    EXPECT_EQ(Coverage(text, TimeBox(0, 6)), "") << text;
  }
}

TEST(CheckTables, LooksOnlyInsideTheDomain) {
  const Box square = {0, 1, {-3, -3}, {3, 3}};
  const auto in_disc = [](const Point& x) { return std::hypot(x[0], x[1]) <= 3; };
  EXPECT_FALSE(Parsed("ramp(hypot(x, y))").CheckTables(square).ok());
  EXPECT_TRUE(Parsed("ramp(hypot(x, y))").CheckTables(square, in_disc).ok());
  EXPECT_FALSE(Parsed("ramp(1.01*hypot(x, y))").CheckTables(square, in_disc).ok());
}

TEST(Table, FindsItsRowsHoweverTheyAreSpread) {
  RandomFormulas random(9);
  for (const double scale : {0.0, 1e-320, 1.0, 1.7e308}) {
    TableRows rows;
    for (int i = 0; i < 300; ++i) rows.push_back({scale * std::pow(random.Between(-1, 1), 9), 0});
    std::sort(rows.begin(), rows.end());
    const auto table = Table::Create("uneven", rows).value();
    for (const auto& row : rows) {
      for (const double x : {row[0], std::nextafter(row[0], -HUGE_VAL), HUGE_VAL, -HUGE_VAL}) {
        const auto reached = [x](const auto& other) { return other[0] <= x; };
        ASSERT_EQ(table->RowsUpTo(x), std::count_if(rows.begin(), rows.end(), reached)) << x;
      }
    }
  }
}

}  // namespace
}  // namespace stave
