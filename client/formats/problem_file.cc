#include "client/formats/problem_file.h"

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "client/base/errors.h"
#include "client/base/files.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/formats/domain_entry.h"
#include "client/formats/entry.h"
#include "client/formats/entry_values.h"
#include "client/formats/table_entry.h"
#include "client/formats/toml_tree.h"

namespace stave::client {
namespace {

constexpr size_t kMaxProblemMebibytes = 64;
constexpr size_t kMaxDataMebibytes = 1024;
using Names = google::protobuf::RepeatedPtrField<std::string>;

// Groups, by name or by tag.
void ReadNames(const Entry& list, Names* names) {
  for (const Entry& item : list.List()) {
    names->Add(item.is(TomlNode::Kind::kNumber) ? std::to_string(item.Int()) : item.String());
  }
}

void ReadFormulas(const Entry& list, Names* formulas) {
  for (const Entry& item : list.List()) formulas->Add(item.Formula());
}

void ReadConductivity(const Entry& entry, Names* formulas) {
  const std::vector<Entry> rows = entry.List();
  const bool matrix = !rows.empty() && rows[0].is(TomlNode::Kind::kArray);
  if (rows.size() > 3) entry.Fail("has more than 3 entries; write a matrix as [[a, b], [b, c]]");
  for (const Entry& row : rows) {
    const std::vector<Entry> items = matrix ? row.List() : std::vector{row};
    if (matrix && items.size() != rows.size()) entry.Fail("must be a square matrix");
    for (const Entry& item : items) formulas->Add(item.Formula());
  }
}

Entry::Readers EquationReaders(v1::Equation* out) {
  return {
      {"capacity", [=](const Entry& e) { out->set_capacity(e.Formula()); }},
      {"conductivity", [=](const Entry& e) { ReadConductivity(e, out->mutable_conductivity()); }},
      {"reaction", [=](const Entry& e) { out->set_reaction(e.Formula()); }},
      {"source", [=](const Entry& e) { out->set_source(e.Formula()); }},
      {"initial", [=](const Entry& e) { out->set_initial(e.Formula()); }},
      {"exact", [=](const Entry& e) { out->set_exact(e.Formula()); }},
      {"latent_heat", [=](const Entry& e) { out->set_latent_heat(e.Formula()); }},
      {"melting", [=](const Entry& e) { ReadFormulas(e, out->mutable_melting()); }},
      {"velocity", [=](const Entry& e) { ReadFormulas(e, out->mutable_velocity()); }},
  };
}

void ReadRegion(const Entry& entry, v1::Region* out) {
  Entry::Readers readers = {
      {"name", [&](const Entry& e) { out->set_name(e.String()); }},
      {"on", [&](const Entry& e) { ReadNames(e, out->mutable_on()); }},
      {"where", [&](const Entry& e) { out->set_where(e.Formula()); }},
      {"power", [&](const Entry& e) { out->set_power(e.Formula()); }},
  };
  std::ranges::move(EquationReaders(out->mutable_equation()), std::back_inserter(readers));
  entry.Read(readers);
}

void ReadBoundary(const Entry& entry, v1::Boundary* out) {
  entry.Read({
      {"on", [&](const Entry& e) { ReadNames(e, out->mutable_on()); }},
      {"where", [&](const Entry& e) { out->set_where(e.Formula()); }},
      {"value", [&](const Entry& e) { out->set_value(e.Formula()); }},
      {"flux", [&](const Entry& e) { out->set_flux(e.Formula()); }},
      {"power", [&](const Entry& e) { out->set_power(e.Formula()); }},
      {"transfer", [&](const Entry& e) { out->set_transfer(e.Formula()); }},
      {"ambient", [&](const Entry& e) { out->set_ambient(e.Formula()); }},
      {"emissivity", [&](const Entry& e) { out->set_emissivity(e.Formula()); }},
      {"surroundings", [&](const Entry& e) { out->set_surroundings(e.Formula()); }},
      {"name", [&](const Entry& e) { out->set_name(e.String()); }},
  });
}

void ReadContact(const Entry& entry, v1::Contact* out) {
  entry.Read({
      {"between", [&](const Entry& e) { ReadNames(e, out->mutable_between()); }},
      {"conductance", [&](const Entry& e) { out->set_conductance(e.Formula()); }},
  });
}

void ReadConstants(const Entry& entry, v1::Constants* out) {
  entry.Read({
      {"absolute_zero", [&](const Entry& e) { out->set_absolute_zero(e.Formula()); }},
      {"stefan_boltzmann", [&](const Entry& e) { out->set_stefan_boltzmann(e.Formula()); }},
  });
}

void ReadProbe(const Entry& entry, v1::Probe* out) {
  const auto time = [&](const Entry& e) {
    e.is_formula() ? out->set_time_formula(e.String()) : out->set_time(e.Number());
  };
  const auto take = [&](const Entry& e) {
    out->set_take(
        static_cast<v1::Probe::Take>(v1::Probe::MAXIMUM + e.Choice({"max", "min", "mean"})));
  };
  entry.Read({
      {"name", [&](const Entry& e) { out->set_name(e.String()); }},
      {"time", time},
      {"at", [&](const Entry& e) { AddNumbers(e, out->mutable_at(), out->mutable_at_formulas()); }},
      {"mean", [&](const Entry& e) { ReadNames(e, out->mutable_mean()); }},
      {"flow", [&](const Entry& e) { ReadNames(e, out->mutable_flow()); }},
      {"heat", [&](const Entry& e) { ReadNames(e, out->mutable_heat()); }},
      {"max", [&](const Entry& e) { ReadNames(e, out->mutable_max()); }},
      {"min", [&](const Entry& e) { ReadNames(e, out->mutable_min()); }},
      {"during", [&](const Entry& e) { ReadFormulas(e, out->mutable_during()); }},
      {"take", take},
      {"reaches", [&](const Entry& e) { out->set_reaches(e.Formula()); }},
      {"tolerance", [&](const Entry& e) { out->set_tolerance(e.Formula()); }},
  });
}

void ReadSolver(const Entry& entry, v1::Problem* out) {
  v1::Goal* goal = out->mutable_goal();
  v1::SolverOptions* options = out->mutable_options();
  constexpr int64_t kMaxDofs = 1'000'000'000'000'000;
  const auto refinement = [&](const Entry& e) {
    options->set_refinement(static_cast<v1::SolverOptions::Refinement>(
        v1::SolverOptions::ADAPTIVE + e.Choice({"adaptive", "sparse", "full"})));
  };
  const auto method = [&](const Entry& e) {
    options->set_method(
        static_cast<v1::Method>(v1::AUTO + e.Choice({"auto", "wavelet", "marching"})));
  };
  // A number is read as given. A formula is the server's to work out.
  const auto number = [&](auto read) {
    return [out, read](const Entry& e) {
      if (!e.is_formula()) return read(e);
      (*out->mutable_solver_formulas())[e.name()] = e.String();
    };
  };
  entry.Read({
      {"method", method},
      {"tolerance", number([&](const Entry& e) { goal->set_tolerance(e.Number()); })},
      {"probe_tolerance", number([&](const Entry& e) { goal->set_probe_tolerance(e.Number()); })},
      {"max_dofs", number([&](const Entry& e) { goal->set_max_dofs(e.Whole(kMaxDofs)); })},
      {"max_seconds", number([&](const Entry& e) { goal->set_max_seconds(e.Number()); })},
      {"steps", number([&](const Entry& e) { goal->set_steps(e.Int()); })},
      {"refinement", refinement},
      {"theta", number([&](const Entry& e) { options->set_theta(e.Number()); })},
      {"xi", number([&](const Entry& e) { options->set_xi(e.Number()); })},
      {"omega", number([&](const Entry& e) { options->set_omega(e.Number()); })},
      {"test_cycles", number([&](const Entry& e) { options->set_test_cycles(e.Int()); })},
      {"trial_cycles", number([&](const Entry& e) { options->set_trial_cycles(e.Int()); })},
      {"chebyshev", [&](const Entry& e) { options->set_chebyshev(e.Boolean()); }},
      {"test_depth", number([&](const Entry& e) { options->set_test_depth(e.Int()); })},
      {"norm_shift", number([&](const Entry& e) { options->set_norm_shift(e.Number()); })},
  });
}

void ReadTime(const Entry& entry, v1::Problem* out) {
  const auto end = [&](const Entry& e) {
    e.is_formula() ? out->set_end_formula(e.String()) : out->set_end(e.Number());
  };
  entry.Read({
      {"end", end},
      {"steady", [&](const Entry& e) { out->set_steady(e.Boolean()); }},
      {"periodic", [&](const Entry& e) { out->set_periodic(e.Boolean()); }},
  });
}

void ReadParameter(const Entry& entry, v1::Problem* out) {
  if (entry.is_formula()) {
    (*out->mutable_parameter_formulas())[entry.name()] = entry.String();
  } else {
    (*out->mutable_parameters())[entry.name()] = entry.Number();
  }
}

void ReadRoot(const Entry& root, const FileSource& source, ProblemFile& file) {
  v1::Problem& out = file.problem;
  const auto each_table = [](auto read) {
    return [read](const Entry& e) { std::ranges::for_each(e.Tables(), read); };
  };
  const auto each_key = [](auto read) {
    return [read](const Entry& e) { std::ranges::for_each(e.Keys(), read); };
  };
  bool has_end = false;
  const auto time = [&](const Entry& e) {
    ReadTime(e, &out);
    has_end = e.has("end");
  };
  root.Read({
      {"domain", [&](const Entry& e) { ReadDomainEntry(e, source, file); }},
      {"time", time},
      {"constants", [&](const Entry& e) { ReadConstants(e, out.mutable_constants()); }},
      {"parameters", each_key([&](const Entry& e) { ReadParameter(e, &out); })},
      {"tables", each_key([&](const Entry& e) { ReadTableEntry(e, source, file); })},
      {"equation", [&](const Entry& e) { e.Read(EquationReaders(out.mutable_equation())); }},
      {"region", each_table([&](const Entry& e) { ReadRegion(e, out.add_regions()); })},
      {"boundary", each_table([&](const Entry& e) { ReadBoundary(e, out.add_boundaries()); })},
      {"contact", each_table([&](const Entry& e) { ReadContact(e, out.add_contacts()); })},
      {"probe", each_table([&](const Entry& e) { ReadProbe(e, out.add_probes()); })},
      {"solver", [&](const Entry& e) { ReadSolver(e, &out); }},
  });
  if (!root.has("domain")) {
    root.Fail("domain: is missing; `stave init` writes a file to start from");
  }
  if (!has_end && !out.steady()) {
    root.Fail(out.periodic() ? "time.end: is missing; give the period as `end = ...` under [time]"
                             : "time.end: is missing; under [time], give the end time as `end = "
                               "...`, or write `steady = true`");
  }
}

// Collects the words in all strings of the tree.
void CollectWords(const TomlNode& node, std::set<std::string>& words) {
  std::string text = node.text;
  std::ranges::replace_if(
      text, [](char c) { return !absl::ascii_isalnum(c) && c != '_'; }, ' ');
  for (const absl::string_view word : absl::StrSplit(text, ' ')) words.emplace(word);
  for (const TomlNode& item : node.items) CollectWords(item, words);
}

std::vector<std::string> KeysOf(const TomlNode& root, absl::string_view section) {
  std::vector<std::string> keys;
  if (const TomlNode* table = root.Find(section)) {
    for (const TomlNode& item : table->items) keys.push_back(item.name);
  }
  return keys;
}

// A setting may add a parameter or a table, but one that nothing uses is a misspelling.
absl::Status ApplySettings(const std::vector<std::string>& settings, TomlNode& root) {
  if (settings.empty()) return absl::OkStatus();
  const std::map<std::string, std::vector<std::string>> before = {
      {"parameters", KeysOf(root, "parameters")}, {"tables", KeysOf(root, "tables")}};
  for (const std::string& setting : settings) {
    STAVE_TRY(Within("--set " + Quoted(setting), Override(setting, root)));
  }
  std::set<std::string> words;
  CollectWords(root, words);
  for (const auto& [section, known] : before) {
    words.insert(known.begin(), known.end());
    for (const std::string& key : KeysOf(root, section)) {
      if (words.contains(key)) continue;
      return BadInput("--set ", section, ".", key, ": the file neither has nor uses this name",
                      known.empty() ? "" : "; " + Suggest(key, known));
    }
  }
  return absl::OkStatus();
}

}  // namespace

std::string ProblemFile::Locate(absl::string_view message) const {
  // The server cannot know that the vertices and cells came from a file.
  const auto mesh = lines.find("domain.mesh");
  if (mesh != lines.end() &&
      (absl::StartsWith(message, "domain.cells") || absl::StartsWith(message, "domain.vertices"))) {
    return absl::StrCat(PlaceInFile(name, mesh->second),
                        ": domain.mesh: ", absl::StripPrefix(message, "domain."));
  }
  absl::string_view key = message.substr(0, message.find_first_of(": "));
  while (!key.empty()) {
    const auto found = lines.find(std::string(key));
    if (found != lines.end() && found->second > 0) {
      return absl::StrCat(PlaceInFile(name, found->second), ": ", message);
    }
    if (found != lines.end() || key.back() != ']') break;
    key = key.substr(0, key.rfind('[') == absl::string_view::npos ? 0 : key.rfind('['));
  }
  return absl::StrCat(name, ": ", message);
}

absl::StatusOr<ProblemFile> ParseProblemFile(absl::string_view bytes, const std::string& name,
                                             const std::vector<std::string>& settings,
                                             const FileSource& source) {
  const absl::StatusOr<std::string> text = DecodeText(bytes);
  absl::StatusOr<TomlNode> root = text.ok() ? ParseToml(*text) : text.status();
  if (!root.ok()) {
    absl::string_view message = root.status().message();
    const bool has_line = absl::ConsumePrefix(&message, "line ");
    return BadInput(name, has_line ? ":" : ": ", message);
  }
  STAVE_TRY(Within(name, ApplySettings(settings, *root)));

  ProblemFile file = {.name = name};
  Reading reading = {.file = name};
  ReadRoot(Entry(*root, "", reading), source, file);
  STAVE_TRY(reading.status);
  file.lines = std::move(reading.lines);
  return file;
}

absl::StatusOr<std::string> ReadProblemBytes(const std::filesystem::path& path) {
  if (path.extension() == ".msh" || path.extension() == ".geo") {
    return BadInput(path.string(),
                    ": is a Gmsh file, not a problem file; `stave init` writes "
                    "one, whose [domain] can name a mesh");
  }
  return ReadFile(path, kMaxProblemMebibytes);
}

FileSource FilesBeside(const std::filesystem::path& path) {
  return [path](const std::string& name) {
    const std::string portable = absl::StrReplaceAll(name, {{"\\", "/"}});
    return ReadFile(path.parent_path() / portable, kMaxDataMebibytes);
  };
}

absl::StatusOr<ProblemFile> ReadProblemFile(const std::filesystem::path& path,
                                            const std::vector<std::string>& settings) {
  const std::string bytes = STAVE_TRY(ReadProblemBytes(path));
  return ParseProblemFile(bytes, path.string(), settings, FilesBeside(path));
}

}  // namespace stave::client
