#include "server/adapt/solution.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/base/status_macros.h"
#include "server/wavelet/estimate/checkpoint.h"
#include "server/wavelet/estimate/instant.h"
#include "server/wavelet/estimate/probe_functional.h"
#include "server/wavelet/space/cell_index.h"

namespace stave {

struct Solution::Data {
  explicit Data(std::shared_ptr<const Problem> given)
      : problem(std::move(given)), domain(*problem), index(domain.hierarchy()) {}

  absl::Status NumberVertices(const PairsById& trial);
  void FillSlices(const Checkpoint& checkpoint);

  absl::StatusOr<double> Scaled(double time) const {
    if (time >= 0 && time <= problem->end * (1 + 1e-12)) return std::min(time / problem->end, 1.0);
    return absl::InvalidArgumentError(
        absl::StrFormat("the time %g is outside the run, from 0 to %g", time, problem->end));
  }

  // Calls visit(slice's number, its wavelet's value) where that is not 0 at a scaled time.
  template <class Visit>
  void ForSlicesAt(double time, const Visit& visit) const {
    const auto wavelet_of = [](const SolutionSlice& slice) {
      return Wavelet{slice.level, slice.index};
    };
    for (int level = 0; level <= slices.back().level; ++level) {
      for (const Wavelet wavelet : TrialWaveletsAt(level, time)) {
        const auto slice = std::ranges::lower_bound(slices, wavelet, {}, wavelet_of);
        if (slice == slices.end() || wavelet_of(*slice) != wavelet) continue;
        if (const double value = TrialValue(wavelet, time); value != 0)
          visit(slice - slices.begin(), value);
      }
    }
  }

  std::shared_ptr<const Problem> problem;
  MeshedDomain domain;
  CellIndex index;
  std::vector<SolutionVertex> vertices;
  std::vector<SolutionSlice> slices;
  std::vector<int> id_of;      // Only the vertices in use are numbered, in the order of their ids.
  std::vector<int> number_of;  // By id, or -1.
};

absl::Status Solution::Data::NumberVertices(const PairsById& trial) {
  const Hierarchy& hierarchy = domain.hierarchy();
  number_of.assign(hierarchy.vertex_count(), -1);
  std::fill_n(number_of.begin(), hierarchy.root_vertices(), 0);
  for (const auto& [wavelet, ids] : trial) {
    for (const int id : ids) number_of[id] = 0;
  }
  for (int id = 0; id < hierarchy.vertex_count(); ++id) {
    if (number_of[id] < 0) continue;
    number_of[id] = static_cast<int>(id_of.size());
    id_of.push_back(id);
    SolutionVertex& vertex =
        vertices.emplace_back(SolutionVertex{.position = hierarchy.position(id)});
    if (id < hierarchy.root_vertices()) continue;
    vertex.generation = hierarchy.generation(id);
    vertex.edge = {number_of[hierarchy.edge(id)[0]], number_of[hierarchy.edge(id)[1]]};
    if (std::ranges::min(vertex.edge) < 0) return Damaged("its set is not a lower set");
  }
  return absl::OkStatus();
}

void Solution::Data::FillSlices(const Checkpoint& checkpoint) {
  const double* coefficient = checkpoint.vectors[0].data();
  std::vector<std::pair<int, double>> entries;
  for (const auto& [wavelet, ids] : checkpoint.trial) {
    entries.clear();
    for (const int id : ids) {
      const bool constant = wavelet.level == 0 && id < domain.hierarchy().root_vertices();
      entries.emplace_back(number_of[id],
                           *coefficient++ + (constant ? checkpoint.bookmark.reference : 0));
    }
    std::ranges::sort(entries);
    SolutionSlice& slice = slices.emplace_back(SolutionSlice{wavelet.level, wavelet.index});
    for (const auto& [vertex, value] : entries) {
      slice.vertices.push_back(vertex);
      slice.coefficients.push_back(value);
    }
  }
}

absl::StatusOr<Solution> Solution::Load(std::shared_ptr<const Problem> problem,
                                        std::string_view saved) {
  const auto data = std::make_shared<Data>(std::move(problem));
  STAVE_ASSIGN_OR_RETURN(const Checkpoint checkpoint, Decode(saved, data->domain.hierarchy()));
  if (checkpoint.trial.empty()) return absl::FailedPreconditionError("no step has finished yet");
  STAVE_RETURN_IF_ERROR(data->NumberVertices(checkpoint.trial));
  data->FillSlices(checkpoint);
  Solution solution;
  solution.data_ = data;
  return solution;
}

const std::vector<SolutionVertex>& Solution::vertices() const { return data_->vertices; }
const std::vector<SolutionSlice>& Solution::slices() const { return data_->slices; }
const std::vector<Corners>& Solution::initial_cells() const {
  return data_->domain.hierarchy().root_cells();
}

absl::StatusOr<std::vector<double>> Solution::Evaluate(std::span<const double> times,
                                                       std::span<const Point> points) const {
  if (times.size() != points.size())
    return absl::InvalidArgumentError("there must be one time for each point");
  const Hierarchy& hierarchy = data_->domain.hierarchy();
  std::vector<double> values(points.size());
  for (size_t k = 0; k < points.size(); ++k) {
    STAVE_ASSIGN_OR_RETURN(const double time, data_->Scaled(times[k]));
    const Point& point = points[k];
    const std::vector<Located> chain = Locate(hierarchy, data_->index.Near(point), point);
    if (chain.empty()) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "point %d, at (%g, %g, %g), is outside the domain", k + 1, point[0], point[1], point[2]));
    }
    const std::vector<std::pair<int, double>> hats = HatsAt(hierarchy, chain);
    data_->ForSlicesAt(time, [&](size_t s, double in_time) {
      const SolutionSlice& slice = data_->slices[s];
      for (const auto& [id, hat] : hats) {
        const int at = Find(slice.vertices, data_->number_of[id]);
        if (at < 0) break;
        values[k] += in_time * hat * slice.coefficients[at];
      }
    });
  }
  return values;
}

absl::StatusOr<Field> Solution::FieldAt(double time) const {
  STAVE_ASSIGN_OR_RETURN(const double scaled, data_->Scaled(time));
  const Hierarchy& hierarchy = data_->domain.hierarchy();
  Instant instant(hierarchy);
  data_->ForSlicesAt(scaled, [&](size_t s, double in_time) {
    const SolutionSlice& slice = data_->slices[s];
    for (size_t k = 0; k < slice.vertices.size(); ++k) {
      instant.Add(data_->id_of[slice.vertices[k]], slice.level, in_time * slice.coefficients[k]);
    }
  });
  instant.Finish();

  Field field;
  std::vector<int> point_of(hierarchy.vertex_count());
  for (const int id : data_->id_of) {
    if (instant.level(id) < 0) continue;
    point_of[id] = static_cast<int>(field.points.size());
    field.points.push_back(hierarchy.position(id));
    field.values.push_back(instant.value(id));
    field.time_levels.push_back(instant.level(id));
  }
  for (int root = 0; root < hierarchy.root_cell_count(); ++root) {
    instant.ForCells(root, [&](const Cell& cell, int depth) {
      Corners& corners = field.cells.emplace_back(cell.corners);
      for (int k = 0; k <= cell.dimension; ++k) corners[k] = point_of[corners[k]];
      field.regions.push_back(
          data_->problem->materials[data_->problem->cell_material[root]].region);
      field.generations.push_back(depth);
    });
  }
  return field;
}

absl::StatusOr<std::vector<double>> Solution::ProbeHistory(int probe,
                                                           std::span<const double> times) const {
  const std::vector<Probe>& probes = data_->problem->probes;
  if (probe < 0 || probe >= std::ssize(probes)) {
    return absl::InvalidArgumentError(absl::StrFormat("there is no probe %d", probe + 1));
  }
  if (const std::optional<Point>& at = probes[probe].at)
    return Evaluate(times, std::vector(times.size(), *at));

  Workspace workspace;
  Numbering numbering(data_->domain.hierarchy());
  numbering.Update(workspace);
  const std::span<const double> hats =
      ProbeFunctional(workspace, data_->domain, probes[probe]).MeanOfHats(workspace, numbering);
  std::vector<double> means;
  for (const SolutionSlice& slice : data_->slices) {
    double& mean = means.emplace_back(0);
    for (size_t k = 0; k < slice.vertices.size(); ++k) {
      mean += hats[numbering.rank(data_->id_of[slice.vertices[k]])] * slice.coefficients[k];
    }
  }
  std::vector<double> values;
  for (const double time : times) {
    STAVE_ASSIGN_OR_RETURN(const double scaled, data_->Scaled(time));
    double& value = values.emplace_back(0);
    data_->ForSlicesAt(scaled, [&](size_t s, double in_time) { value += in_time * means[s]; });
  }
  return values;
}

std::vector<double> Solution::Breakpoints() const {
  std::vector<double> times;
  for (const SolutionSlice& slice : data_->slices) {
    // A wavelet's other breaks are its ancestors' peaks, or the ends of its support.
    for (const int64_t offset : {-1, 1, 3}) {
      const double point = slice.level == 0 ? slice.index : 2 * slice.index + offset;
      times.push_back(data_->problem->end * std::clamp(std::ldexp(point, -slice.level), 0.0, 1.0));
    }
  }
  std::ranges::sort(times);
  times.erase(std::ranges::unique(times).begin(), times.end());
  return times;
}

}  // namespace stave
