#include <cmath>
#include <numbers>

#include "server/problem/needs.h"
#include "tests/problem/descriptions.h"

namespace stave {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Quantity = Functional::Quantity;
using Reduction = Functional::Reduction;
using Take = ProbeDescription::Take;

ProblemDescription PlateWith(ProbeDescription probe) {
  ProblemDescription description = GridProblem({{0, 1, 2}, {0, 1}});
  description.regions = {{.name = "left", .selection = Where("x < 1")},
                         {.name = "ymin", .selection = Where("x > 1")}};
  description.boundaries = {{.selection = On("xmin"), .value = "1", .name = "gone"},
                            {.selection = On("all"), .value = "0", .name = "skin"},
                            {.selection = On("ymax"), .name = "lid"}};
  description.probes = {std::move(probe)};
  return description;
}

double FacetMeasure(const Problem& problem) {
  double measure = 0;
  for (const auto& [cell, opposite] : problem.probes.at(0).facets) {
    measure += CellOf(problem, cell).FacetOpposite(opposite).Measure();
  }
  return measure;
}

TEST(CompileProbes, EachKindIsAQuantityAndAReduction) {
  struct Kind {
    ProbeDescription given;
    Quantity quantity;
    Reduction reduction;
    const char* meaning;
  };
  const std::vector<Kind> kinds = {
      {{.mean = {"skin"}},
       Quantity::kBoundaryMean,
       Reduction::kAtTime,
       "the mean over the boundary skin, t = 1"},
      {{.flow = {"lid"}, .tolerance = "1/2"},
       Quantity::kFlow,
       Reduction::kAtTime,
       "the flow in through lid, t = 1, to within 0.5"},
      {{.time = 0.5, .heat = {"all"}},
       Quantity::kFlow,
       Reduction::kIntegral,
       "its integral from t = 0 to 0.5"},
      {{.max = {"left"}}, Quantity::kMaximum, Reduction::kAtTime, "the maximum over left"},
      {{.min = {"all"}, .during = {"0.25", "0.5"}},
       Quantity::kMinimum,
       Reduction::kMinimum,
       "from t = 0.25 to 0.5"},
      {{.at = {1, 1}, .during = {"0", "1"}, .take = Take::kMaximum},
       Quantity::kValue,
       Reduction::kMaximum,
       "u at (1, 1), its maximum"},
      {{.at = {1, 1}, .during = {"0", "1"}, .take = Take::kMean},
       Quantity::kValue,
       Reduction::kMean,
       "its mean"},
      {{.at = {1, 1}, .reaches = "2*3"},
       Quantity::kValue,
       Reduction::kReaches,
       "at which it is 6"}};
  for (const Kind& kind : kinds) {
    SCOPED_TRACE(kind.meaning);
    const Problem problem = Compiled(PlateWith(kind.given));
    EXPECT_EQ(problem.probes.at(0).quantity, kind.quantity);
    EXPECT_EQ(problem.probes.at(0).reduction, kind.reduction);
    EXPECT_THAT(problem.summary.probes.at(0).meaning, HasSubstr(kind.meaning));
    if (kind.quantity == Quantity::kBoundaryMean) {
      EXPECT_EQ(WhatNeedsMarching(problem), std::nullopt);
    } else {
      EXPECT_THAT(WhatNeedsMarching(problem).value_or(""), HasSubstr("probe[1]"));
    }
  }
  EXPECT_EQ(WhatNeedsMarching(Compiled(PlateWith({.mean = {"left"}, .tolerance = "1"}))),
            std::nullopt);
}

TEST(CompileProbes, ABoundarysNameIsWhatLaterEntriesLeaveIt) {
  EXPECT_NEAR(FacetMeasure(Compiled(PlateWith({.flow = {"skin"}}))), 4, 1e-14);
  EXPECT_NEAR(FacetMeasure(Compiled(PlateWith({.flow = {"lid", "xmin", "ymax"}}))), 3, 1e-14);
  EXPECT_NEAR(FacetMeasure(Compiled(PlateWith({.heat = {"all"}}))), 6, 1e-14);
  ExpectRefusal(PlateWith({.flow = {"gone"}}), "probe[1].flow", "no facet left");
  ExpectRefusal(PlateWith({.flow = {"left"}}), "probe[1].flow", "named boundaries are \"gone\"");
}

TEST(CompileProbes, AMeanPrefersCells) {
  EXPECT_THAT(Compiled(PlateWith({.mean = {"ymin"}})).probes.at(0).cells, ElementsAre(2, 3));
  EXPECT_NEAR(FacetMeasure(Compiled(PlateWith({.mean = {"ymax"}}))), 2, 1e-14);
  ExpectRefusal(PlateWith({.mean = {"left", "lid"}}), "probe[1].mean", "one kind");
  ProblemDescription round = PlateWith({.mean = {"xmin"}});
  round.boundaries.clear();
  round.domain.coordinates = Coordinates::kCylindrical;
  ExpectRefusal(round, "probe[1].mean", "only the axis");
}

TEST(CompileProbes, RefusesKeysThatDoNotGoTogether) {
  const std::vector<std::string> span = {"0", "1"};
  ExpectRefusal(PlateWith({}), "probe[1]", "exactly one");
  ExpectRefusal(PlateWith({.flow = {"all"}, .max = {"all"}}), "probe[1]", "exactly one");
  ExpectRefusal(PlateWith({.at = {0, 0}, .during = span}), "probe[1].during", "needs `take`");
  ExpectRefusal(PlateWith({.at = {0, 0}, .take = Take::kMean}), "probe[1].take", "`during`");
  ExpectRefusal(PlateWith({.flow = {"all"}, .during = span}), "probe[1].during", "goes with");
  ExpectRefusal(PlateWith({.time = 1, .max = {"all"}, .during = span}), "probe[1]", "keep one");
  ExpectRefusal(PlateWith({.max = {"all"}, .during = {"1"}}), "probe[1].during",
                "first and a last");
  ExpectRefusal(PlateWith({.max = {"all"}, .during = {"1", "0"}}), "probe[1].during", "before");
  ExpectRefusal(PlateWith({.max = {"all"}, .during = {"0", "2"}}), "probe[1].during",
                "outside the run");
  ExpectRefusal(PlateWith({.max = {"all"}, .reaches = "1"}), "probe[1].reaches", "needs `at`");
  ExpectRefusal(PlateWith({.time = 1, .at = {0, 0}, .reaches = "1"}), "probe[1].reaches",
                "cannot go");
  ExpectRefusal(PlateWith({.at = {0, 0}, .tolerance = "0"}), "probe[1].tolerance", "positive");
  for (const auto& [probe, key] :
       {std::pair<ProbeDescription, std::string>{{.time = 0, .at = {0, 0}}, "time"},
        {{.max = {"all"}, .during = span}, "during"},
        {{.heat = {"all"}}, "heat"},
        {{.at = {0, 0}, .reaches = "1"}, "reaches"}}) {
    ProblemDescription description = PlateWith(probe);
    description.steady = true;
    description.end = 0;
    ExpectRefusal(description, "probe[1]." + key, "has no time");
  }
}

TEST(CompileProbes, APointOnTheCircleMovesOntoThePolygon) {
  constexpr int kSides = 12;
  constexpr double kHalfTurn = std::numbers::pi / kSides;
  MeshDescription disc = {2, {0, 0}};
  for (int k = 0; k < kSides; ++k) {
    disc.coordinates.insert(disc.coordinates.end(),
                            {std::cos(2 * k * kHalfTurn), std::sin(2 * k * kHalfTurn)});
    disc.corners.insert(disc.corners.end(), {0, 1 + k, 1 + (k + 1) % kSides});
  }
  ProblemDescription description = MeshProblem(disc);
  description.probes = {{.at = {std::cos(kHalfTurn), std::sin(kHalfTurn)}}};
  const Problem problem = Compiled(description);
  EXPECT_NEAR(Distance(problem.probes.at(0).at.value_or(Point{}), {}), std::cos(kHalfTurn), 1e-12);
  EXPECT_THAT(problem.summary.notes, testing::Contains(HasSubstr("probe[1].at")));
  description.probes = {{.at = {1.05 * std::cos(kHalfTurn), 1.05 * std::sin(kHalfTurn)}}};
  ExpectRefusal(description, "probe[1].at", "outside the domain");
}

// A disc of eight triangles, whose outer edges bend through the circle.
TEST(CompileProbes, APointInACurvedCellStaysWhereItIs) {
  constexpr int kNodes = 16;
  constexpr double kTurn = 2 * std::numbers::pi / kNodes;
  MeshDescription disc = {2, {0, 0}};
  for (int k = 0; k < kNodes; ++k) {
    disc.coordinates.insert(disc.coordinates.end(), {std::cos(k * kTurn), std::sin(k * kTurn)});
    if (k % 2 == 1) continue;
    disc.corners.insert(disc.corners.end(), {0, 1 + k, 1 + (k + 2) % kNodes});
    disc.edge_nodes.insert(disc.edge_nodes.end(), {1 + k, 1 + (k + 2) % kNodes, 2 + k});
  }
  ProblemDescription description = MeshProblem(disc);
  const auto placed_at = [&](double radius, double angle) {
    description.probes = {{.at = {radius * std::cos(angle), radius * std::sin(angle)}}};
    return Compiled(description);
  };
  const auto radius_of = [](const Problem& problem) {
    return Distance(problem.probes.at(0).at.value_or(Point{}), {});
  };
  EXPECT_EQ(WhatNeedsMarching(placed_at(0.9, kTurn)), std::nullopt);
  const Problem bulge = placed_at(0.99, kTurn);
  EXPECT_NEAR(radius_of(bulge), 0.99, 1e-12);
  EXPECT_THAT(bulge.summary.notes, testing::IsEmpty());
  EXPECT_THAT(WhatNeedsMarching(bulge).value_or(""), HasSubstr("only the curved cells"));
  // Between its nodes, the parabola runs a little inside the circle.
  const Problem rim = placed_at(1, kTurn / 2);
  EXPECT_NEAR(radius_of(rim), 1, 1e-3);
  EXPECT_THAT(rim.summary.notes, ElementsAre(HasSubstr("moved")));
}

TEST(CompileProbes, ManyPointsAreFoundLikeFew) {
  ProblemDescription description = GridProblem({{0, 1, 2, 3}, {0, 1, 2}});
  for (int k = 0; k < 100; ++k) description.probes.push_back({.at = {3 + 1e-9, k / 50.0}});
  for (const Functional& probe : Compiled(description).probes) {
    EXPECT_NEAR(probe.at.value_or(Point{})[0], 3, 1e-14);
  }
}

}  // namespace
}  // namespace stave
