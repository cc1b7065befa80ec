#include "server/rpc/problem_message.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/adapt/choice.h"
#include "server/adapt/solver.h"
#include "server/base/status_macros.h"
#include "server/problem/limits.h"
#include "server/problem/needs.h"
#include "server/problem/round_parts.h"
#include "server/problem/scope.h"

namespace stave {
namespace {

template <typename T>
std::optional<T> IfSet(bool set, const T& value) {
  return set ? std::optional(value) : std::nullopt;
}

template <typename Repeated>
auto ToVector(const Repeated& values) {
  return std::vector<typename Repeated::value_type>(values.begin(), values.end());
}

ListFormulas ToFormulas(const google::protobuf::Map<int32_t, std::string>& formulas) {
  return {formulas.begin(), formulas.end()};
}

// The API's enums are the engine's plus one, with 0 for the default, which is the first.
template <typename Enum>
absl::StatusOr<Enum> ToEnum(const char* key, int number, bool known) {
  if (known) return static_cast<Enum>(std::max(number, 1) - 1);
  return absl::InvalidArgumentError(absl::StrCat(key, ": the value ", number, " is unknown"));
}

MeshDescription ToMesh(const v1::Mesh& mesh) {
  MeshDescription result = {mesh.dimension(), ToVector(mesh.coordinates()),
                            ToVector(mesh.corners()), ToVector(mesh.corner_counts())};
  for (const v1::Group& group : mesh.groups()) {
    result.groups.push_back({group.name(), group.tag(), group.dimension(), ToVector(group.cells()),
                             ToVector(group.corners())});
  }
  result.edge_nodes = ToVector(mesh.edge_nodes());
  result.periodic_pairs = ToVector(mesh.periodic_pairs());
  result.coordinate_formulas = ToFormulas(mesh.coordinate_formulas());
  return result;
}

absl::StatusOr<DomainDescription> ToDomain(const v1::Domain& domain) {
  DomainDescription result;
  result.grid_lines = {ToVector(domain.x()), ToVector(domain.y()), ToVector(domain.z())};
  while (!result.grid_lines.empty() && result.grid_lines.back().empty()) {
    result.grid_lines.pop_back();
  }
  if (domain.has_mesh()) result.mesh = ToMesh(domain.mesh());
  if (domain.has_scale()) result.scale = domain.scale();
  result.periodic = domain.periodic();
  result.grid_line_formulas = {ToFormulas(domain.x_formulas()), ToFormulas(domain.y_formulas()),
                               ToFormulas(domain.z_formulas())};
  result.scale_formula =
      IfSet(domain.has_scale_formula() && !domain.has_scale(), domain.scale_formula());
  STAVE_ASSIGN_OR_RETURN(
      result.coordinates,
      ToEnum<Coordinates>("domain.coordinates", domain.coordinates(),
                          v1::Domain::Coordinates_IsValid(domain.coordinates())));
  return result;
}

absl::StatusOr<TableRows> ToRows(const std::string& name, const v1::Table& table) {
  if (table.abscissas_size() != table.values_size()) {
    return absl::InvalidArgumentError(absl::StrCat("tables.", name, ": it has ",
                                                   table.abscissas_size(), " abscissas and ",
                                                   table.values_size(), " values"));
  }
  TableRows rows(table.values_size());
  for (int i = 0; i < table.values_size(); ++i) rows[i] = {table.abscissas(i), table.values(i)};
  return rows;
}

EquationDescription ToEquation(const v1::Equation& e) {
  return {.capacity = IfSet(e.has_capacity(), e.capacity()),
          .conductivity = ToVector(e.conductivity()),
          .reaction = IfSet(e.has_reaction(), e.reaction()),
          .source = IfSet(e.has_source(), e.source()),
          .initial = IfSet(e.has_initial(), e.initial()),
          .exact = IfSet(e.has_exact(), e.exact()),
          .latent_heat = IfSet(e.has_latent_heat(), e.latent_heat()),
          .melting = ToVector(e.melting()),
          .velocity = ToVector(e.velocity())};
}

Selection ToSelection(const auto& entry) {
  return {ToVector(entry.on()), IfSet(entry.has_where(), entry.where())};
}

BoundaryDescription ToBoundary(const v1::Boundary& b) {
  return {.selection = ToSelection(b),
          .value = IfSet(b.has_value(), b.value()),
          .flux = IfSet(b.has_flux(), b.flux()),
          .power = IfSet(b.has_power(), b.power()),
          .transfer = IfSet(b.has_transfer(), b.transfer()),
          .ambient = IfSet(b.has_ambient(), b.ambient()),
          .name = b.name(),
          .emissivity = IfSet(b.has_emissivity(), b.emissivity()),
          .surroundings = IfSet(b.has_surroundings(), b.surroundings())};
}

absl::StatusOr<ProbeDescription> ToProbe(const std::string& key, const v1::Probe& p) {
  if (!v1::Probe::Take_IsValid(p.take())) {
    return BadKey(key + ".take", "the value ", static_cast<int>(p.take()), " is unknown");
  }
  return ProbeDescription{
      .name = p.name(),
      .time = IfSet(p.has_time(), p.time()),
      .at = ToVector(p.at()),
      .mean = ToVector(p.mean()),
      .flow = ToVector(p.flow()),
      .heat = ToVector(p.heat()),
      .max = ToVector(p.max()),
      .min = ToVector(p.min()),
      .during = ToVector(p.during()),
      .take = static_cast<ProbeDescription::Take>(p.take()),
      .reaches = IfSet(p.has_reaches(), p.reaches()),
      .tolerance = IfSet(p.has_tolerance(), p.tolerance()),
      .time_formula = IfSet(p.has_time_formula() && !p.has_time(), p.time_formula()),
      .at_formulas = ToFormulas(p.at_formulas())};
}

absl::StatusOr<ProblemDescription> ToDescription(const v1::Problem& problem) {
  ProblemDescription result = {.end = problem.end(), .equation = ToEquation(problem.equation())};
  STAVE_ASSIGN_OR_RETURN(result.domain, ToDomain(problem.domain()));
  if (problem.mesh_rules() != 0) result.mesh_rules = problem.mesh_rules();
  for (const auto& [name, value] : problem.parameters()) result.parameters[name] = value;
  for (const auto& [name, text] : problem.parameter_formulas()) {
    if (!result.parameters.contains(name)) result.parameter_formulas[name] = text;
  }
  result.end_formula =
      IfSet(problem.has_end_formula() && problem.end() == 0, problem.end_formula());
  result.steady = problem.steady();
  result.periodic = problem.periodic();
  const v1::Constants& constants = problem.constants();
  result.constants = {IfSet(constants.has_absolute_zero(), constants.absolute_zero()),
                      IfSet(constants.has_stefan_boltzmann(), constants.stefan_boltzmann())};
  for (const auto& [name, table] : problem.tables()) {
    STAVE_ASSIGN_OR_RETURN(result.tables[name], ToRows(name, table));
    result.table_formulas[name] = {ToFormulas(table.abscissa_formulas()),
                                   ToFormulas(table.value_formulas())};
  }
  for (const v1::Region& region : problem.regions()) {
    result.regions.push_back({region.name(), ToSelection(region), ToEquation(region.equation()),
                              IfSet(region.has_power(), region.power())});
  }
  for (const v1::Boundary& entry : problem.boundaries()) {
    result.boundaries.push_back(ToBoundary(entry));
  }
  for (const v1::Contact& contact : problem.contacts()) {
    result.contacts.push_back(
        {ToVector(contact.between()), IfSet(contact.has_conductance(), contact.conductance())});
  }
  for (const v1::Probe& probe : problem.probes()) {
    const std::string key = EntryKey("probe", result.probes.size());
    STAVE_ASSIGN_OR_RETURN(result.probes.emplace_back(), ToProbe(key, probe));
  }
  return result;
}

// A problem's [solver] table.
struct SolverTable {
  v1::SolverOptions options;
  v1::Goal goal;
};

absl::Status SetNumber(const std::string& key, double value,
                       const google::protobuf::FieldDescriptor& field,
                       google::protobuf::Message& message) {
  using Field = google::protobuf::FieldDescriptor;
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  if (field.cpp_type() == Field::CPPTYPE_DOUBLE) {
    reflection.SetDouble(&message, &field, value);
    return absl::OkStatus();
  }
  const bool wide = field.cpp_type() == Field::CPPTYPE_INT64;
  const double whole = std::round(value);
  if (std::abs(value - whole) > 1e-12 * std::abs(value) || std::abs(whole) > (wide ? 1e15 : 1e9)) {
    return BadKey(key, "must be a whole number of at most ", wide ? 1e15 : 1e9, ", but is ", value);
  }
  wide ? reflection.SetInt64(&message, &field, static_cast<int64_t>(whole))
       : reflection.SetInt32(&message, &field, static_cast<int32_t>(whole));
  return absl::OkStatus();
}

// With the values of the formulas in the place of the numbers that are left out.
absl::StatusOr<SolverTable> ToSolverTable(const v1::Problem& problem, const Problem& checked) {
  SolverTable table = {problem.options(), problem.goal()};
  const std::map<std::string, std::string> formulas(problem.solver_formulas().begin(),
                                                    problem.solver_formulas().end());
  for (const auto& [name, text] : formulas) {
    google::protobuf::Message* message = &table.goal;
    if (message->GetDescriptor()->FindFieldByName(name) == nullptr) message = &table.options;
    const google::protobuf::FieldDescriptor* field =
        message->GetDescriptor()->FindFieldByName(name);
    if (field == nullptr || field->enum_type() != nullptr ||
        field->cpp_type() == google::protobuf::FieldDescriptor::CPPTYPE_BOOL) {
      return BadKey("solver", "there is a formula for ", QuoteText(name),
                    ", which is no numeric key");
    }
    if (message->GetReflection()->HasField(*message, field)) continue;
    const std::string key = "solver." + name;
    STAVE_ASSIGN_OR_RETURN(const double value, NumberFrom(checked.summary.parameters, key, text));
    STAVE_RETURN_IF_ERROR(SetNumber(key, value, *field, *message));
  }
  return table;
}

// With any of the paper's options, `auto` is the wavelet method wherever that can state the
// problem.
absl::StatusOr<MethodName> ToMethod(v1::SolverOptions given) {
  const v1::Method method = given.method();
  if (!v1::Method_IsValid(method)) {
    return absl::InvalidArgumentError(
        absl::StrCat("solver.method: the value ", static_cast<int>(method), " is unknown"));
  }
  given.clear_method();
  given.DiscardUnknownFields();
  if (method == v1::AUTO && given.ByteSizeLong() > 0) return MethodName::kUnspecified;
  return static_cast<MethodName>(method);
}

absl::StatusOr<SolverOptions> ToOptions(const v1::SolverOptions& given) {
  SolverOptions options;
  STAVE_ASSIGN_OR_RETURN(
      options.refinement,
      ToEnum<Refinement>("solver.refinement", given.refinement(),
                         v1::SolverOptions::Refinement_IsValid(given.refinement())));
  STAVE_ASSIGN_OR_RETURN(options.method, ToMethod(given));
  if (given.has_theta()) options.theta = given.theta();
  if (given.has_xi()) options.xi = given.xi();
  if (given.has_omega()) options.omega = given.omega();
  if (given.has_test_cycles()) options.test_cycles = given.test_cycles();
  if (given.has_trial_cycles()) options.trial_cycles = given.trial_cycles();
  if (given.has_chebyshev()) options.chebyshev = given.chebyshev();
  if (given.has_test_depth()) options.test_depth = given.test_depth();
  if (given.has_norm_shift()) options.norm_shift = given.norm_shift();
  STAVE_RETURN_IF_ERROR(Validate(options));
  return options;
}

void SpellOut(const SolverOptions& options, v1::SolverOptions& message) {
  message.set_refinement(
      static_cast<v1::SolverOptions::Refinement>(static_cast<int>(options.refinement) + 1));
  message.set_method(static_cast<v1::Method>(options.method));
  message.set_theta(options.theta);
  message.set_xi(options.xi);
  message.set_omega(options.omega);
  message.set_test_cycles(options.test_cycles);
  message.set_trial_cycles(options.trial_cycles);
  message.set_chebyshev(options.chebyshev);
  message.set_test_depth(options.test_depth);
  message.set_norm_shift(options.norm_shift);
}

void Fill(const ProblemSummary::Entry& entry, v1::ProblemSummary::Entry& message) {
  message.set_key(entry.key);
  message.set_meaning(CleanText(entry.meaning));
  message.set_count(entry.count);
  message.set_measure(entry.measure);
}

}  // namespace

absl::StatusOr<Task> ToTask(const v1::Problem& problem, const CompileControl& control) {
  Task task;
  STAVE_ASSIGN_OR_RETURN(const ProblemDescription description, ToDescription(problem));
  STAVE_ASSIGN_OR_RETURN(task.problem, Compile(description, control));
  STAVE_ASSIGN_OR_RETURN(const SolverTable table, ToSolverTable(problem, *task.problem));
  STAVE_ASSIGN_OR_RETURN(task.options, ToOptions(table.options));
  STAVE_RETURN_IF_ERROR(Validate(ToGoal(table.goal), problem.probes_size()));
  STAVE_RETURN_IF_ERROR(ChooseMethod(*task.problem, task.options, {}).status());
  // This value suits only some problems, and the method knows which.
  if (task.options.norm_shift == 0) {
    STAVE_RETURN_IF_ERROR(Solver::Create(task.problem, task.options).status());
  }
  return task;
}

int64_t MemoryFor(const v1::Problem& problem) {
  const v1::Domain& domain = problem.domain();
  double cells = 1;
  int dimension = 0;
  for (const int lines : {domain.x_size(), domain.y_size(), domain.z_size()}) {
    if (lines > 1) cells *= (lines - 1.0) * ++dimension;  // A box has d! simplices.
  }
  if (cells > kMaxMeshCells) cells = 0;  // It is refused before it is built.
  const v1::Mesh& mesh = domain.mesh();
  cells += mesh.corners_size() / (std::clamp(mesh.dimension(), 1, kMaxDimension) + 1.0);
  const double selections = problem.regions_size() + problem.probes_size();
  return static_cast<int64_t>(450 * cells +
                              4 * std::min<double>(selections * cells, kMaxSelected)) +
         3 * static_cast<int64_t>(problem.SpaceUsedLong());
}

std::string StoredProblem(v1::Problem problem, const SolverOptions& options) {
  problem.clear_goal();
  problem.clear_solver_formulas();
  problem.DiscardUnknownFields();  // Not honoured now, they must not come to be in a later release.
  SpellOut(options, *problem.mutable_options());
  if (problem.mesh_rules() == 0) problem.set_mesh_rules(kNewestMeshRules);
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream sink(&bytes);
    google::protobuf::io::CodedOutputStream stream(&sink);
    stream.SetSerializationDeterministic(true);
    problem.SerializeToCodedStream(&stream);
  }
  return bytes;
}

absl::StatusOr<Task> ReadStoredProblem(const std::string& bytes, const CompileControl& control) {
  v1::Problem problem;
  if (!problem.ParseFromString(bytes)) return absl::DataLossError("its problem is malformed");
  if (problem.mesh_rules() == 0) problem.set_mesh_rules(1);  // Release 0.1.0 names none.
  return ToTask(problem, control);
}

Goal ToGoal(const v1::Goal& goal) {
  return {.tolerance = IfSet(goal.has_tolerance(), goal.tolerance()),
          .probe_tolerance = IfSet(goal.has_probe_tolerance(), goal.probe_tolerance()),
          .max_dofs = IfSet(goal.has_max_dofs(), goal.max_dofs()),
          .max_seconds = IfSet(goal.has_max_seconds(), goal.max_seconds()),
          .steps = IfSet(goal.has_steps(), goal.steps())};
}

Goal GoalOf(const v1::Problem& problem, const Task& task) {
  const absl::StatusOr<SolverTable> table = ToSolverTable(problem, *task.problem);
  return ToGoal(table.ok() ? table->goal : problem.goal());
}

v1::Goal ToMessage(const Goal& goal) {
  v1::Goal message;
  if (goal.tolerance) message.set_tolerance(*goal.tolerance);
  if (goal.probe_tolerance) message.set_probe_tolerance(*goal.probe_tolerance);
  if (goal.max_dofs) message.set_max_dofs(*goal.max_dofs);
  if (goal.max_seconds) message.set_max_seconds(*goal.max_seconds);
  if (goal.steps) message.set_steps(*goal.steps);
  return message;
}

v1::ProblemSummary ToMessage(const ProblemSummary& summary) {
  v1::ProblemSummary message;
  message.set_dimension(summary.dimension);
  message.set_vertices(summary.vertices);
  message.set_cells(summary.cells);
  message.set_measure(summary.measure);
  message.set_boundary_measure(summary.boundary_measure);
  message.set_insulated_measure(summary.insulated_measure);
  message.mutable_low()->Add(summary.low.begin(), summary.low.begin() + summary.dimension);
  message.mutable_high()->Add(summary.high.begin(), summary.high.begin() + summary.dimension);
  message.set_end(summary.end);
  message.set_diffusion_time(summary.diffusion_time);
  for (const ProblemSummary::Group& group : summary.groups) {
    v1::ProblemSummary::Group& entry = *message.add_groups();
    entry.set_name(CleanText(group.name));
    entry.set_tag(group.tag);
    entry.set_dimension(group.dimension);
    entry.set_measure(group.measure);
  }
  for (const auto& entry : summary.regions) Fill(entry, *message.add_regions());
  for (const auto& entry : summary.boundaries) Fill(entry, *message.add_boundaries());
  for (const std::string& warning : summary.warnings) message.add_warnings(CleanText(warning));
  message.set_steady(summary.steady);
  message.set_periodic(summary.periodic);
  for (const auto& entry : summary.contacts) Fill(entry, *message.add_contacts());
  for (const auto& entry : summary.probes) Fill(entry, *message.add_probes());
  for (const std::string& note : summary.notes) message.add_notes(CleanText(note));
  message.mutable_parameters()->insert(summary.parameters.begin(), summary.parameters.end());
  return message;
}

v1::ProblemSummary SummaryOf(const Task& task) {
  v1::ProblemSummary message = ToMessage(task.problem->summary);
  const bool marches =
      task.options.method == MethodName::kMarching || WhatNeedsMarching(*task.problem);
  message.set_method(marches ? v1::MARCHING : v1::WAVELET);
  if (message.method() == v1::WAVELET) {
    if (const auto lost = StraightenedCellsWarning(*task.problem)) message.add_warnings(*lost);
  }
  return message;
}

}  // namespace stave
