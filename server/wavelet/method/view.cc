// Reads a saved solution of the wavelet method.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/base/status_macros.h"
#include "server/wavelet/estimate/checkpoint.h"
#include "server/wavelet/estimate/probe_functional.h"
#include "server/wavelet/estimate/snapshot.h"
#include "server/wavelet/method/wavelet.h"

namespace stave::wavelet {
namespace {

class SavedSolution : public View {
 public:
  explicit SavedSolution(std::shared_ptr<const Problem> problem)
      : problem_(std::move(problem)), domain_(*problem_), tree_(RootTree(domain_.hierarchy())) {}

  absl::Status Read(std::string_view saved);

  const WaveletExpansion& expansion() const override { return expansion_; }
  absl::StatusOr<std::vector<double>> Evaluate(std::span<const double> times,
                                               std::span<const Point> points) const override;
  absl::StatusOr<Field> FieldAt(double time) const override;
  absl::StatusOr<std::vector<double>> ProbeHistory(int probe,
                                                   std::span<const double> times) const override;
  std::vector<double> Breakpoints() const override;

 private:
  absl::Status NumberVertices(const PairsById& trial);
  void FillSlices(const Checkpoint& checkpoint);

  // Calls visit(slice's number, its wavelet's value) where that is not 0 at a scaled time.
  template <class Visit>
  void ForSlicesAt(double time, const Visit& visit) const {
    const auto wavelet_of = [](const SolutionSlice& slice) {
      return Wavelet{slice.level, slice.index};
    };
    for (int level = 0; level <= expansion_.slices.back().level; ++level) {
      for (const Wavelet wavelet : TrialWaveletsAt(level, time)) {
        const auto slice = std::ranges::lower_bound(expansion_.slices, wavelet, {}, wavelet_of);
        if (slice == expansion_.slices.end() || wavelet_of(*slice) != wavelet) continue;
        if (const double value = TrialValue(wavelet, time); value != 0)
          visit(slice - expansion_.slices.begin(), value);
      }
    }
  }

  std::shared_ptr<const Problem> problem_;
  MeshedDomain domain_;
  BoxTree tree_;
  WaveletExpansion expansion_;
  std::vector<int> id_of_;      // Only the vertices in use are numbered, in the order of their ids.
  std::vector<int> number_of_;  // By id, or -1.
};

absl::Status SavedSolution::NumberVertices(const PairsById& trial) {
  const Hierarchy& hierarchy = domain_.hierarchy();
  number_of_.assign(hierarchy.vertex_count(), -1);
  std::fill_n(number_of_.begin(), hierarchy.root_vertices(), 0);
  for (const auto& [wavelet, ids] : trial) {
    for (const int id : ids) number_of_[id] = 0;
  }
  for (int id = 0; id < hierarchy.vertex_count(); ++id) {
    if (number_of_[id] < 0) continue;
    number_of_[id] = static_cast<int>(id_of_.size());
    id_of_.push_back(id);
    SolutionVertex& vertex =
        expansion_.vertices.emplace_back(SolutionVertex{.position = hierarchy.position(id)});
    if (id < hierarchy.root_vertices()) continue;
    vertex.generation = hierarchy.generation(id);
    vertex.edge = {number_of_[hierarchy.edge(id)[0]], number_of_[hierarchy.edge(id)[1]]};
    if (std::ranges::min(vertex.edge) < 0) return Damaged("its set is not a lower set");
  }
  return absl::OkStatus();
}

void SavedSolution::FillSlices(const Checkpoint& checkpoint) {
  const double* coefficient = checkpoint.vectors[0].data();
  std::vector<std::pair<int, double>> entries;
  for (const auto& [wavelet, ids] : checkpoint.trial) {
    entries.clear();
    for (const int id : ids) {
      const bool constant = wavelet.level == 0 && id < domain_.hierarchy().root_vertices();
      entries.emplace_back(number_of_[id],
                           *coefficient++ + (constant ? checkpoint.variables.reference : 0));
    }
    std::ranges::sort(entries);
    SolutionSlice& slice =
        expansion_.slices.emplace_back(SolutionSlice{wavelet.level, wavelet.index});
    for (const auto& [vertex, value] : entries) {
      slice.vertices.push_back(vertex);
      slice.coefficients.push_back(value);
    }
  }
}

absl::Status SavedSolution::Read(std::string_view saved) {
  STAVE_ASSIGN_OR_RETURN(const Checkpoint checkpoint, Decode(saved, domain_.hierarchy()));
  if (checkpoint.trial.empty()) return absl::FailedPreconditionError("no step has finished yet");
  STAVE_RETURN_IF_ERROR(NumberVertices(checkpoint.trial));
  FillSlices(checkpoint);
  expansion_.initial_cells = domain_.hierarchy().root_cells();
  return absl::OkStatus();
}

absl::StatusOr<std::vector<double>> SavedSolution::Evaluate(std::span<const double> times,
                                                            std::span<const Point> points) const {
  const Hierarchy& hierarchy = domain_.hierarchy();
  std::vector<double> values(points.size());
  for (size_t k = 0; k < points.size(); ++k) {
    const double time = times[k] / problem_->end;
    const Point& point = points[k];
    // The tree takes a mesh in fewer dimensions to lie at 0 in the others.
    Point in_mesh = {};
    std::copy_n(point.begin(), hierarchy.dimension(), in_mesh.begin());
    const std::vector<Located> chain = Locate(hierarchy, tree_.ItemsAt(in_mesh), point);
    if (chain.empty()) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "point %d, at (%g, %g, %g), is outside the domain", k + 1, point[0], point[1], point[2]));
    }
    const std::vector<std::pair<int, double>> hats = HatsAt(hierarchy, chain);
    ForSlicesAt(time, [&](size_t s, double in_time) {
      const SolutionSlice& slice = expansion_.slices[s];
      for (const auto& [id, hat] : hats) {
        const int at = Find(slice.vertices, number_of_[id]);
        if (at < 0) break;
        values[k] += in_time * hat * slice.coefficients[at];
      }
    });
  }
  return values;
}

absl::StatusOr<Field> SavedSolution::FieldAt(double time) const {
  const double scaled = time / problem_->end;
  const Hierarchy& hierarchy = domain_.hierarchy();
  Snapshot snapshot(hierarchy);
  ForSlicesAt(scaled, [&](size_t s, double in_time) {
    const SolutionSlice& slice = expansion_.slices[s];
    for (size_t k = 0; k < slice.vertices.size(); ++k) {
      snapshot.Add(id_of_[slice.vertices[k]], slice.level, in_time * slice.coefficients[k]);
    }
  });
  snapshot.Finish();

  Field field;
  std::vector<int> point_of(hierarchy.vertex_count());
  for (const int id : id_of_) {
    if (snapshot.level(id) < 0) continue;
    point_of[id] = static_cast<int>(field.points.size());
    field.points.push_back(hierarchy.position(id));
    field.values.push_back(snapshot.value(id));
    field.time_levels.push_back(snapshot.level(id));
  }
  for (int root = 0; root < hierarchy.root_cell_count(); ++root) {
    snapshot.ForCells(root, [&](const Cell& cell, int depth) {
      Corners& corners = field.cells.emplace_back(cell.corners);
      for (int k = 0; k <= cell.dimension; ++k) corners[k] = point_of[corners[k]];
      field.regions.push_back(problem_->materials[problem_->cell_material[root]].region);
      field.generations.push_back(depth);
    });
  }
  return field;
}

absl::StatusOr<std::vector<double>> SavedSolution::ProbeHistory(
    int probe, std::span<const double> times) const {
  const std::vector<Probe>& probes = problem_->probes;
  if (const std::optional<Point>& at = probes[probe].at)
    return Evaluate(times, std::vector(times.size(), *at));

  Workspace workspace;
  Numbering numbering(domain_.hierarchy());
  numbering.Update(workspace);
  const std::span<const double> hats =
      ProbeFunctional(workspace, domain_, probes[probe]).MeanOfHats(workspace, numbering);
  std::vector<double> means;
  for (const SolutionSlice& slice : expansion_.slices) {
    double& mean = means.emplace_back(0);
    for (size_t k = 0; k < slice.vertices.size(); ++k) {
      mean += hats[numbering.rank(id_of_[slice.vertices[k]])] * slice.coefficients[k];
    }
  }
  std::vector<double> values;
  for (const double time : times) {
    const double scaled = time / problem_->end;
    double& value = values.emplace_back(0);
    ForSlicesAt(scaled, [&](size_t s, double in_time) { value += in_time * means[s]; });
  }
  return values;
}

std::vector<double> SavedSolution::Breakpoints() const {
  std::vector<double> times;
  for (const SolutionSlice& slice : expansion_.slices) {
    // A wavelet's other breaks are its ancestors' peaks, or the ends of its support.
    for (const int64_t offset : {-1, 1, 3}) {
      const double point = slice.level == 0 ? slice.index : 2 * slice.index + offset;
      times.push_back(problem_->end * std::clamp(std::ldexp(point, -slice.level), 0.0, 1.0));
    }
  }
  std::ranges::sort(times);
  times.erase(std::ranges::unique(times).begin(), times.end());
  return times;
}

}  // namespace

absl::StatusOr<std::unique_ptr<const View>> Load(std::shared_ptr<const Problem> problem,
                                                 std::string_view saved) {
  auto solution = std::make_unique<SavedSolution>(std::move(problem));
  STAVE_RETURN_IF_ERROR(solution->Read(saved));
  return solution;
}

}  // namespace stave::wavelet
