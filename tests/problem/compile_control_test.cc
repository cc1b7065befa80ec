#include <cstdint>
#include <numeric>

#include "tests/problem/descriptions.h"

namespace stave {
namespace {

// It passes through every stage, and its conductivity takes a long search.
ProblemDescription Laborious() {
  ProblemDescription description = GridProblem({{0, 1}, {0, 1}});
  description.parameter_formulas = {{"a", "1/3"}};
  description.equation.conductivity = {"sin(9*x*t)^2 + cos(9*x*t)^2 - 0.999"};
  description.equation.velocity = {"0", "1"};
  description.regions = {{.name = "a", .selection = Where("x < a")},
                         {.name = "b", .selection = Where("x > a")}};
  description.boundaries = {{.selection = {{"ymin"}, "x < 0.5"}, .value = "0"}};
  description.contacts = {{{"a", "b"}, "1"}};
  description.probes = {{.mean = {"a"}}};
  return description;
}

TEST(CompileControl, ACancellationAtAnyMomentEndsItAtOnce) {
  int polls = 0;
  ASSERT_TRUE(Compile(Laborious(), {.cancelled = [&] { return ++polls < 0; }}).ok());
  EXPECT_GT(polls, 3000);
  for (int last = 1; last <= polls;
       last += last < 60 || last > polls - 400 ? 1 + last / 100 : 300) {
    int count = 0;
    const absl::Status status =
        Compile(Laborious(), {.cancelled = [&] { return ++count >= last; }}).status();
    EXPECT_EQ(status.code(), absl::StatusCode::kCancelled) << last << ": " << status;
    EXPECT_EQ(count, last);
  }
}

TEST(CompileControl, AsksForMemoryBeforeItBuildsTheMesh) {
  int64_t asked = 0;
  const CompileControl control = {.reserve_memory = [&](int64_t bytes) {
    EXPECT_GT(bytes, asked);
    asked = bytes;
    return bytes < (int64_t{8} << 20);
  }};
  EXPECT_TRUE(Compile(Laborious(), control).ok());
  EXPECT_GT(asked, 0);

  asked = 0;
  std::vector<double> lines(100);
  std::iota(lines.begin(), lines.end(), 0);
  const absl::Status status = Compile(GridProblem({lines, lines, lines}), control).status();
  EXPECT_EQ(status.code(), absl::StatusCode::kResourceExhausted);
  EXPECT_THAT(std::string(status.message()), testing::HasSubstr("memory"));
  EXPECT_GT(asked, int64_t{6} * 99 * 99 * 99 * static_cast<int64_t>(sizeof(Corners)));
}

}  // namespace
}  // namespace stave
