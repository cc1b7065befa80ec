// What the client reads: users' files, and the headers of requests to the monitor.
#include <algorithm>
#include <cmath>

#include "client/base/text.h"
#include "client/formats/csv_table.h"
#include "client/formats/problem_file.h"
#include "client/http/guard.h"
#include "tests/fuzz/targets.h"

namespace stave::fuzz {
namespace {

using namespace std::string_literals;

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

bool ReadCsvAs(std::string_view input, const client::CsvRequest& request) {
  const auto table = client::ParseCsvColumns(Bytes(input), request);
  if (!IsAccepted(table.status())) return false;
  Require(std::ranges::is_sorted(table->abscissa.values), "the abscissas ascend");
  for (size_t k = 0; k < table->columns.size(); ++k) {
    Require(table->columns[k].values.size() == table->lines.size(), "a column has each row");
    const auto rows = client::RowsOf(*table, k);
    Require(!rows.empty(), "a column has a value");
    for (const auto& [x, y] : rows)
      Require(std::isfinite(x) && std::isfinite(y), "rows are finite");
  }
  return true;
}

bool ReadCsv(std::string_view input) {
  ReadCsvAs(input, {});
  ReadCsvAs(input, {.x = "t", .y = {3}, .decimal = ',', .missing = {"-9"}, .max_rows = 3});
  ReadCsvAs(input, {.x = 2, .y = {"T"}, .dates = client::DateOrder::kMonthFirst});
  return ReadCsvAs(input, {.every_column = true});
}

std::vector<std::string> CsvSeeds() {
  return {"0,1\n2.5,3e2\n",
          "\xEF\xBB\xBFTitle\r\n\"t\";\"T\"\r\n0;1,5\r\n;\r\n2,5;3\r\n",
          "# note\n0\t1\n1\t2\n",
          "Log,7\nNo.,Date,t,T (K),101\n,,,K,K\n1,1/31/24,11:59:59 PM,1,NaN\n2,2/1/24,0:00:01,,3\n",
          "t;T;note\n2024-03-31T01:00:00.5+01:00;1.200,5;\"a\nb\"\n31 Mar 2024 03:00Z;-9\nMean;2\n",
          "# t (s) T U\n23:59 1 2\n00:01 3 4\n",
          "\377\3760\0,\0001\0\n\0002\0,\0003\0\n\0"s};
}

// Lines at the start that begin with ! are settings, as given to --set.
bool ReadProblemText(std::string_view input) {
  std::vector<std::string> settings;
  while (input.starts_with('!') && input.find('\n') != std::string_view::npos) {
    settings.emplace_back(input.substr(1, input.find('\n') - 1));
    input.remove_prefix(settings.back().size() + 2);
  }
  const auto source = [](const std::string& name) -> absl::StatusOr<std::string> {
    return name.ends_with(".msh") ? TriangleMesh() : CsvSeeds().front();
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
  seeds.emplace_back(
      "domain = {mesh = 'a.msh', periodic = true}\ntime.end = 1\n[tables]\n"
      "f = {file = 'f.csv', x = 1, y = 2, hold = true, decimal = '.', missing = [-9, 'x']}\n"
      "g = {rows = [[0, 1], [2, 3]], hold = true}\n");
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
          GmshTarget(),
          {"problem-file", ReadProblemText, ProblemTextSeeds},
          {"host-header", ReadHostHeader, HostSeeds}};
}

}  // namespace stave::fuzz
