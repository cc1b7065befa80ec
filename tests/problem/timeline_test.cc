#include "server/problem/timeline.h"

#include "tests/problem/descriptions.h"

namespace stave {
namespace {

testing::Matcher<Break> BreakAt(double time, bool jump) {
  return testing::FieldsAre(testing::DoubleNear(time, 1e-14 * time), jump);
}

TEST(Timeline, MergesTheBreaksOfAllTerms) {
  ProblemDescription description = GridProblem({{0, 1, 2}});
  description.tables["ramp"] = {{-1, 0}, {0.3, 0}, {0.5, 1}, {2, 1}};
  description.equation.source = "ramp(t) * u";
  description.regions = {{.selection = Where("x > 1"), .equation = {.reaction = "t > 3*0.1"}}};
  description.boundaries = {
      {.selection = On("xmin"), .transfer = "1", .ambient = "x + (t < 1e-12)"},
      {.selection = On("xmax"), .value = "t >= 1"}};
  const Problem problem = Compiled(description);
  EXPECT_THAT(Timeline(problem, 4),
              testing::Optional(testing::ElementsAre(BreakAt(1e-12, true), BreakAt(0.3, true),
                                                     BreakAt(0.5, false), BreakAt(1, true))));
  EXPECT_FALSE(Timeline(problem, 3).has_value());
}

TEST(Timeline, IsEmptyForSmoothDataAndAbsentForTooManySwitches) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.equation.source = "sin(t) * (x < 0.5)";
  EXPECT_THAT(Timeline(Compiled(description), 0), testing::Optional(testing::IsEmpty()));
  description.equation.source = "mod(t, 1e-9) < 5e-10";
  EXPECT_FALSE(Timeline(Compiled(description), 1000).has_value());
}

}  // namespace
}  // namespace stave
