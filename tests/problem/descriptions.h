// Small problems to vary, and ways to look at what `Compile` makes of them.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <utility>
#include <vector>

#include "server/mesh/simplex.h"
#include "server/problem/problem.h"

namespace stave {

inline ProblemDescription GridProblem(std::vector<std::vector<double>> lines) {
  return {.domain = {.grid_lines = std::move(lines)}, .end = 1};
}

inline ProblemDescription MeshProblem(MeshDescription mesh) {
  return {.domain = {.mesh = std::move(mesh)}, .end = 1};
}

inline Selection On(const std::string& name) { return {.on = {name}}; }
inline Selection Where(const std::string& formula) { return {.where = formula}; }

// An empty problem, and a failed test, if it does not compile.
inline Problem Compiled(const ProblemDescription& description) {
  const auto problem = Compile(description);
  EXPECT_TRUE(problem.ok()) << problem.status();
  return problem.ok() ? **problem : Problem();
}

inline void ExpectRefusal(const ProblemDescription& description, const std::string& key,
                          const std::string& cause) {
  const absl::Status status = Compile(description).status();
  EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument) << key << ": " << cause;
  EXPECT_THAT(std::string(status.message()),
              testing::AllOf(testing::StartsWith(key + ": "), testing::HasSubstr(cause)));
}

inline Simplex CellOf(const Problem& problem, int cell) {
  return Simplex::Of(problem.vertices, problem.cells[cell]);
}

inline Simplex FacetOf(const Problem& problem, const BoundaryFacet& facet) {
  return CellOf(problem, facet.cell).FacetOpposite(facet.opposite);
}

}  // namespace stave
