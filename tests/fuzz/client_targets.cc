// What the client reads: users' files, and the headers of requests to the monitor.
#include <algorithm>
#include <cmath>

#include "client/base/text.h"
#include "client/formats/csv_table.h"
#include "client/formats/gmsh_mesh.h"
#include "client/formats/problem_file.h"
#include "client/http/guard.h"
#include "tests/fuzz/targets.h"

namespace stave::fuzz {
namespace {

using namespace std::string_literals;

constexpr char kTriangleMesh[] =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 7 \"edge\"\n$EndPhysicalNames\n"
    "$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n"
    "$Elements\n2\n1 1 2 7 1 1 2\n2 2 2 8 1 1 2 3\n$EndElements\n";

absl::string_view Bytes(std::string_view input) { return {input.data(), input.size()}; }

// A refusal is the user's fault, and says why.
bool IsAccepted(const absl::Status& status) {
  Require(status.ok() || (absl::IsInvalidArgument(status) && !status.message().empty()),
          status.ToString());
  return status.ok();
}

bool ReadText(std::string_view input) {
  const std::string shown = client::Printable(Bytes(input));
  Require(std::none_of(shown.begin(), shown.end(), [](unsigned char c) { return c < ' '; }),
          "printable text has no control characters");
  const absl::StatusOr<std::string> text = client::DecodeText(Bytes(input));
  if (!IsAccepted(text.status())) return false;
  Require(client::ValidUtf8(*text) == *text, "decoded text is UTF-8");
  return true;
}

bool ReadCsv(std::string_view input) {
  const auto rows = client::ParseCsvTable(Bytes(input));
  if (!IsAccepted(rows.status())) return false;
  for (const auto& [x, y] : *rows) Require(std::isfinite(x) && std::isfinite(y), "rows are finite");
  return true;
}

std::vector<std::string> CsvSeeds() {
  return {"0,1\n2.5,3e2\n", "\xEF\xBB\xBFTitle\r\n\"t\";\"T\"\r\n0;1,5\r\n;\r\n2,5;3\r\n",
          "# note\n0\t1\n1\t2\n",
          "\xFF\xFE"
          "0\0,\0"
          "1\0\n\0"
          "2\0,\0"
          "3\0\n\0"s};
}

bool ReadGmsh(std::string_view input) {
  const auto imported = client::ParseGmshMesh(Bytes(input));
  if (!IsAccepted(imported.status())) return false;
  const v1::Mesh& mesh = imported->mesh;
  for (const int corner : mesh.corners()) {
    Require(corner >= 0 && corner < mesh.coordinates_size() / mesh.dimension(), "corners exist");
  }
  return true;
}

// Lines at the start that begin with ! are settings, as given to --set.
bool ReadProblemText(std::string_view input) {
  std::vector<std::string> settings;
  while (input.starts_with('!') && input.find('\n') != std::string_view::npos) {
    settings.emplace_back(input.substr(1, input.find('\n') - 1));
    input.remove_prefix(settings.back().size() + 2);
  }
  const auto source = [](const std::string& name) -> absl::StatusOr<std::string> {
    return name.ends_with(".msh") ? kTriangleMesh : CsvSeeds().front();
  };
  const auto file = client::ParseProblemFile(Bytes(input), "fuzz.toml", settings, source);
  if (!IsAccepted(file.status())) return false;
  Require(!file->Locate("boundary[1].value: bad").empty(), "a message is kept");
  return true;
}

std::vector<std::string> ProblemTextSeeds() {
  std::vector<std::string> seeds = ProblemTexts();
  seeds.emplace_back(
      "!time.end=2\n!boundary[1].value=f(t)\n"
      "domain.mesh = 'a.msh'\ntables.f = 'f.csv'\n[[boundary]]\non = [7, 'edge']\nvalue = 0\n");
  return seeds;
}

bool ReadHostHeader(std::string_view input) {
  const std::string host(input);
  const auto address = client::SplitAddress(host);
  Require(!address || (!address->host.empty() && address->port.value_or(0) <= 65535),
          "an address has a host, and a port in range");
  Require(!client::Admit({host, "http://elsewhere." + host, true}, true, "own").ok(),
          "another site is kept out");
  return client::Admit({host, std::nullopt, true}, true, "own").ok();
}

std::vector<std::string> HostSeeds() {
  return {"localhost", "127.0.0.1:80", "[::1]:8080", "OWN:1"};
}

}  // namespace

std::vector<Target> ClientTargets() {
  return {{"text", ReadText, CsvSeeds},
          {"csv", ReadCsv, CsvSeeds},
          {"gmsh", ReadGmsh, [] { return std::vector<std::string>{kTriangleMesh}; }},
          {"problem-file", ReadProblemText, ProblemTextSeeds},
          {"host-header", ReadHostHeader, HostSeeds}};
}

}  // namespace stave::fuzz
