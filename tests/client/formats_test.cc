// The readers of problem files and meshes, on strings.
#include <gmock/gmock.h>

#include <random>
#include <string>

#include "absl/strings/str_replace.h"
#include "client/formats/gmsh_mesh.h"
#include "client/formats/problem_file.h"

namespace stave::client {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr char kRod[] = R"([domain]
x = [0, 1]
[time]
end = 2
[parameters]
ambient = 20
[[boundary]]
on = ["xmin", 2]
value = 0.1
)";

// Two triangles, one of them in two groups; an edge; and a node that nothing uses.
constexpr char kSquare[] = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 7 "left side"
2 1 "body"
$EndPhysicalNames
$Nodes
5
40 0 1 3
10 0 0 3
99 5 5 5
20 1 0 3
30 1 1 3
$EndNodes
$Elements
4
1 1 2 7 1 40 10
2 2 2 1 1 10 20 30
3 2 2 1 1 10 30 40
4 2 2 2 1 10 30 40
$EndElements
)";

absl::StatusOr<ProblemFile> ParseText(const std::string& text,
                                      const std::vector<std::string>& settings = {}) {
  return ParseProblemFile(text, "a.toml", settings, [](const std::string& name) {
    return std::string(name == "square.msh" ? kSquare : "t;T\n0;1,5\n2;x\n");
  });
}

template <typename T>
std::string MessageOf(const absl::StatusOr<T>& outcome) {
  return absl::IsInvalidArgument(outcome.status()) ? std::string(outcome.status().message()) : "";
}

TEST(ProblemFile, ReadsNumbersAsExactFormulasAndTagsAsNames) {
  const auto file =
      ParseText(kRod + std::string("# 20 \xB0"
                                   "C\n[equation]\n"
                                   "conductivity = [[1, 'x'], ['x', 1e-300]]\n"
                                   "[solver]\nmax_dofs =\u00A01e6\nrefinement = 'full'"));
  ASSERT_TRUE(file.ok()) << file.status();
  EXPECT_THAT(file->problem.boundaries(0).on(), ElementsAre("xmin", "2"));
  EXPECT_EQ(file->problem.boundaries(0).value(), "0.1");
  EXPECT_THAT(file->problem.equation().conductivity(), ElementsAre("1", "x", "x", "1e-300"));
  EXPECT_EQ(file->problem.goal().max_dofs(), 1'000'000);
  EXPECT_EQ(file->problem.options().refinement(), v1::SolverOptions::FULL);
  EXPECT_FALSE(file->problem.options().has_theta());
}

TEST(ProblemFile, NamesTheLineTheKeyAndTheCause) {
  std::string long_key = "a";
  for (int i = 0; i < 100'000; ++i) long_key += ".'='";
  const std::vector<std::pair<std::string, const char*>> cases = {
      {"flux = 0,5", "a.toml:10: syntax error in \"flux = 0,5\""},
      {"flux = 0,5", "decimals with a point"},
      {"flux = 2*t", "a formula or a name in \"quotes\""},
      {"flux = \u201Ct\u201D", "use plain quotes"},
      {"tranfser = 1", "a.toml:10: boundary[1].tranfser: unknown key; did you mean \"transfer\"?"},
      {"flux = nan", "a.toml:10: boundary[1].flux: must be finite"},
      {"flux = true", "must be a number or a formula in quotes, but is true"},
      {"where = '\xB0'", "save the file as UTF-8"},
      {"[[probes]]", "a.toml:10: probes: unknown key; did you mean \"probe\"?"},
      {"[probe]", "[[probe]], with double brackets"},
      {"[[probe]]\nat = [0,\ninf]", "a.toml:12: probe[1].at[2]: must be finite"},
      {"[solver]\nmax_dofs = 2.5", "solver.max_dofs: must be a whole number"},
      {"[solver]\nrefinement = 'spares'", "did you mean \"sparse\"?"},
      {"[[probe]]\ntake = 'maen'", "a.toml:11: probe[1].take: unknown choice"},
      {"[[contact]]\nconductence = 1", "did you mean \"conductance\"?"},
      {"[constants]\nabsolute_zero = true", "constants.absolute_zero: must be a number or a"},
      {"[equation]\nmelting = []", "equation.melting: is an empty list"},
      {"[equation]\nvelocity = [[1, 0]]", "equation.velocity[1]: must be a number or a"},
      {"[equation]\nconductivity = [[1, 0], [1]]", "must be a square matrix"},
      {"[tables]\nf = [[0, 1], [2]]", "tables.f[2]: must be a pair"},
      {"[tables]\nf = 'f.csv'", "a.toml:11: tables.f: f.csv: line 3: \"x\" is not a number"},
      {long_key + " = 1", "more than 16 parts"},
      {"flux = " + std::string(100'000, '['), "nested"},
  };
  for (const auto& [line, message] : cases) {
    EXPECT_THAT(MessageOf(ParseText(kRod + line)), HasSubstr(message));
  }
  EXPECT_THAT(MessageOf(ParseText("")), HasSubstr("domain: is missing"));
  EXPECT_THAT(MessageOf(ParseText("[domain]\nx = [0, 1]")), HasSubstr("time.end: is missing"));
}

TEST(ProblemFile, SettingsOverrideAndAdd) {
  const auto file = ParseText(kRod, {"parameters.ambient=25", "boundary[1].value=a*sin(t)",
                                     "parameters.a=2", "domain.x=[0, 3]", "solver.theta = 0.7"});
  ASSERT_TRUE(file.ok()) << file.status();
  EXPECT_EQ(file->problem.parameters().at("ambient"), 25);
  EXPECT_EQ(file->problem.boundaries(0).value(), "a*sin(t)");
  EXPECT_THAT(file->problem.domain().x(), ElementsAre(0, 3));
  EXPECT_EQ(file->problem.options().theta(), 0.7);
}

TEST(ProblemFile, ASettingTurnsANumberIntoAFormulaAndBack) {
  const auto formulas =
      ParseText(kRod, {"time.end=2*a", "parameters.a=ambient/2", "solver.steps=a"});
  ASSERT_TRUE(formulas.ok()) << formulas.status();
  EXPECT_EQ(formulas->problem.end(), 0);
  EXPECT_EQ(formulas->problem.end_formula(), "2*a");
  EXPECT_EQ(formulas->problem.parameter_formulas().at("a"), "ambient/2");
  EXPECT_EQ(formulas->problem.solver_formulas().at("steps"), "a");
  EXPECT_FALSE(formulas->problem.goal().has_steps());
  const auto number = ParseText(kRod, {"time.end=2*ambient", "time.end='3'"});
  ASSERT_TRUE(number.ok()) << number.status();
  EXPECT_EQ(number->problem.end(), 3);
  EXPECT_FALSE(number->problem.has_end_formula());
}

TEST(ProblemFile, SettingsAreCheckedLikeTheFile) {
  const std::vector<std::pair<const char*, const char*>> cases = {
      {"parameters.ambeint=25", "did you mean \"ambient\"?"},
      {"parameters.ambient=true", "a.toml (--set): parameters.ambient: must be a number"},
      {"boundary[0].value=1", "counted from 1"},
      {"region[1].source=1", "has 0 entries"},
      {"solver.thet=1", "did you mean \"theta\"?"},
      {"domain.mesh=square.msh", "exactly one of"},
      {"time.end", "expected KEY=VALUE"},
  };
  for (const auto& [setting, message] : cases) {
    EXPECT_THAT(MessageOf(ParseText(kRod, {setting})), HasSubstr(message));
  }
}

TEST(ProblemFile, LocatesTheServersMessages) {
  const ProblemFile file = *ParseText(kRod);
  EXPECT_EQ(file.Locate("boundary[1].value: bad"), "a.toml:9: boundary[1].value: bad");
  EXPECT_EQ(file.Locate("domain.x[2]: bad"), "a.toml:2: domain.x[2]: bad");
  EXPECT_EQ(file.Locate("something else"), "a.toml: something else");
  const ProblemFile meshed = *ParseText("domain.mesh = 'square.msh'\ntime.end = 1");
  EXPECT_EQ(meshed.Locate("domain.cells[2]: flat"), "a.toml:1: domain.mesh: cells[2]: flat");
}

TEST(Gmsh, AnElementInTwoGroupsIsOneCell) {
  const auto imported = ParseGmshMesh(kSquare);
  ASSERT_TRUE(imported.ok()) << imported.status();
  const v1::Mesh& mesh = imported->mesh;
  EXPECT_THAT(mesh.coordinates(), ElementsAre(0, 0, 1, 0, 1, 1, 0, 1));
  EXPECT_THAT(mesh.corners(), ElementsAre(0, 1, 2, 0, 2, 3));
  ASSERT_EQ(mesh.groups_size(), 3);
  EXPECT_EQ(mesh.groups(0).name(), "left side");
  EXPECT_THAT(mesh.groups(0).corners(), ElementsAre(3, 0));
  EXPECT_THAT(mesh.groups(1).cells(), ElementsAre(0, 1));
  EXPECT_THAT(mesh.groups(2).cells(), ElementsAre(1));
}

TEST(Gmsh, NamesWhatIsWrong) {
  const std::vector<std::array<const char*, 3>> cases = {
      {"2.2 0", "3.0 0", "version \"3.0\" is not supported"},
      {"20 1 0 3", "20 1,0 0 3", "line 14, in $Nodes: expected a number, found \"1,0\""},
      {"20 1 0 3", "20 inf 0 3", "node 20 has a coordinate that is not finite"},
      {"20 1 0 3", "20 1 0 4", "curved or tilted surface"},
      {"20 1 0 3", "21 1 0 3", "node 20, which $Nodes does not list"},
      {"99 5", "10 5", "node 10 is given twice"},
      {"$Nodes\n5", "$Nodes\n999999999999", "in $Nodes"},
      {"$Elements\n4", "$Elements\n3", "where the section should end"},
      {"$EndElements", "", "the file ends early"},
      {"$MeshFormat\n2.2 0 8\n$EndMeshFormat", "", "not a Gmsh mesh"},
  };
  for (const auto& [from, to, message] : cases) {
    EXPECT_THAT(MessageOf(ParseGmshMesh(absl::StrReplaceAll(kSquare, {{from, to}}))),
                HasSubstr(message));
  }
}

TEST(Formats, DamagedInputIsReadOrRefused) {
  std::mt19937 random(1);
  const auto damaged = [&](std::string text) {
    for (int i = 0; i < 3; ++i) text[random() % text.size()] = "019-.[]=\"$ \n\xFF"[random() % 14];
    return text;
  };
  for (int i = 0; i < 2000; ++i) {
    for (const absl::Status& status :
         {ParseGmshMesh(damaged(kSquare)).status(), ParseText(damaged(kRod)).status()}) {
      EXPECT_TRUE(status.ok() || absl::IsInvalidArgument(status)) << status;
    }
  }
}

}  // namespace
}  // namespace stave::client
