// Written against the client's headers of release 0.1.0, and never to be changed.
#include "client/library/client.h"

#include <cstdlib>
#include <fstream>
#include <iostream>
#include <iterator>

#include "client/export/export.h"
#include "client/formats/gmsh_mesh.h"
#include "client/formats/problem_file.h"
#include "client/library/private_server.h"

#define REQUIRE(condition) \
  if (!(condition)) std::cerr << "failed: " #condition "\n", std::exit(1)

// Takes the folder of the problems.
int main(int /*argc*/, char** argv) {
  using namespace stave::client;
  namespace v1 = stave::v1;
  const std::filesystem::path folder = argv[1];
  const FileSource source = [&](const std::string& name) -> absl::StatusOr<std::string> {
    std::ifstream in(folder / name);
    return std::string(std::istreambuf_iterator<char>(in), {});
  };
  const ImportedMesh imported = ParseGmshMesh(*source("plate.msh")).value();
  REQUIRE(imported.mesh.dimension() == 2 && imported.warnings.empty());
  REQUIRE(ParseProblemFile(*source("mesh.toml"), "mesh.toml", {}, source).ok());
  const ProblemFile file =
      ReadProblemFile(folder / "mesh.toml", {"solver.probe_tolerance=0.05"}).value();
  REQUIRE(file.Locate("time.end: too long").find("mesh.toml:5") != std::string::npos);

  const auto server = PrivateServer::Start({.threads = 1}).value();
  const Client client =
      Client::Connect({.address = server->address(), .connect_timeout = absl::Seconds(9)}).value();
  REQUIRE(client.Check(file.problem).value().dimension() == 2);
  const std::string id = SessionId(client.Create(file.problem, {"plate", "once", true}).value());
  int steps = 0;
  const Observer count = [&](const v1::SessionEvent& event) {
    steps += event.has_step();
    return true;
  };
  REQUIRE(StateName(client.Watch(id, count, 0).value().state()) == "converged");
  v1::Goal goal;
  goal.set_steps(1);
  const v1::Session refined = client.Refine(id, goal, count).value();
  REQUIRE(refined.last_step().step() == steps);
  REQUIRE(client.Get(id).value().display_name() == "plate" && client.Cancel(id).ok());
  REQUIRE(client.List().value().sessions.size() == 1);

  const double times[] = {0.2};
  const double point[] = {1.3, 0.4};
  const double value = client.Evaluate(id, 2, times, point).value()[0];
  REQUIRE(std::abs(client.ReadProbeHistory(id, 0, times).value().values(0) - value) < 1e-9);
  REQUIRE(client.ReadField(id, 0.2).value().values_size() > 0);
  REQUIRE(client.ReadLowerSet(id).value().slices_size() > 0);
  const ExportOptions options = {"out", {}, 2};
  REQUIRE(PrepareExport(options, 0.5).ok() && Export(client, id, options).ok());
  REQUIRE(std::filesystem::exists("out/solution.pvd") && client.Delete(id).ok());
  client.Close();
  REQUIRE(Client::StartPrivate().ok());
}
