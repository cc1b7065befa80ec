#include "server/rpc/solution_calls.h"

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/base/status_macros.h"
#include "server/rpc/limits.h"

namespace stave {
namespace {

constexpr size_t kChunkItems = 1 << 15;  // Of at most about 60 bytes each.

// What building a field takes per vertex of the solution, by dimension.
constexpr std::array<int64_t, kMaxDimension> kFieldBytesPerVertex = {150, 300, 800};

// Fills chunks item by item, and sends each when it is full.
template <typename Chunk>
class Chunker {
 public:
  // Every chunk starts as `blank`.
  Chunker(Chunk blank, const Send<Chunk>& send)
      : blank_(std::move(blank)), chunk_(blank_), send_(send) {}

  // Calls `add(chunk, i)` for each i below `count`.
  template <typename Add>
  absl::Status Fill(size_t count, const Add& add) {
    for (size_t i = 0; i < count; ++i) {
      if (items_++ == kChunkItems) {
        STAVE_RETURN_IF_ERROR(send_(chunk_));
        chunk_ = blank_;
        items_ = 1;
      }
      add(chunk_, i);
    }
    return absl::OkStatus();
  }

  absl::Status Finish() { return send_(chunk_); }

 private:
  const Chunk blank_;
  Chunk chunk_;
  const Send<Chunk>& send_;
  size_t items_ = 0;
};

void AddFirst(int count, const auto& values, auto* field) {
  field->Add(values.begin(), values.begin() + count);
}

absl::Status WithinPointLimit(const char* key, int count) {
  if (count <= kMaxEvaluationPoints) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(key, ": ", count, " points are more than the ",
                                                 "limit of ", kMaxEvaluationPoints, " per call"));
}

const Problem& ProblemOf(const LoadedSolution& loaded) { return *loaded.task->task.problem; }

// A history is that of a probe or of a point.
absl::Status CheckSubject(const Problem& problem, const v1::ReadProbeHistoryRequest& request) {
  if (!request.at().empty()) {
    if (request.at_size() == problem.dimension) return absl::OkStatus();
    return absl::InvalidArgumentError(absl::StrCat("at: a point has ", problem.dimension,
                                                   " coordinates here, not ", request.at_size()));
  }
  const auto probes = std::ssize(problem.probes);
  if (request.probe() >= 0 && request.probe() < probes) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("probe: there is no index ", request.probe(),
                                                 " among the problem's ", probes, " probes"));
}

absl::StatusOr<std::vector<double>> History(const Solution& solution,
                                            const v1::ReadProbeHistoryRequest& request,
                                            std::span<const double> times) {
  if (request.at().empty()) return solution.ProbeHistory(request.probe(), times);
  Point point = {};
  std::ranges::copy(request.at(), point.begin());
  return solution.Evaluate(times, std::vector(times.size(), point));
}

}  // namespace

absl::Status SendLowerSet(const LoadedSolution& loaded, MemoryBudget::Lease lease,
                          const Caller& caller, const Send<v1::LowerSetChunk>& send) {
  const auto reserve = [&](int64_t bytes) { return lease.Resize(bytes, caller.Patience()).ok(); };
  STAVE_ASSIGN_OR_RETURN(
      const Solution solution,
      loaded.solution.Expanded({.cancelled = caller.gone, .reserve_memory = reserve}));
  const int dimension = ProblemOf(loaded).dimension;
  v1::LowerSetChunk blank;
  blank.set_step(loaded.step);
  blank.set_dimension(dimension);
  blank.set_end(ProblemOf(loaded).end);
  Chunker chunker(blank, send);

  const std::vector<SolutionVertex>& vertices = solution.vertices();
  STAVE_RETURN_IF_ERROR(chunker.Fill(vertices.size(), [&](v1::LowerSetChunk& chunk, size_t i) {
    AddFirst(dimension, vertices[i].position, chunk.mutable_coordinates());
    AddFirst(2, vertices[i].edge, chunk.mutable_edges());
    chunk.add_generations(vertices[i].generation);
  }));
  const std::vector<Corners>& cells = solution.initial_cells();
  STAVE_RETURN_IF_ERROR(chunker.Fill(cells.size(), [&](v1::LowerSetChunk& chunk, size_t i) {
    AddFirst(dimension + 1, cells[i], chunk.mutable_initial_cells());
  }));
  for (const SolutionSlice& slice : solution.slices()) {
    v1::Slice* part = nullptr;
    STAVE_RETURN_IF_ERROR(
        chunker.Fill(slice.vertices.size(), [&](v1::LowerSetChunk& chunk, size_t i) {
          if (part == nullptr || chunk.slices().empty()) {
            part = chunk.add_slices();
            part->set_level(slice.level);
            part->set_index(slice.index);
          }
          part->add_vertices(slice.vertices[i]);
          part->add_coefficients(slice.coefficients[i]);
        }));
  }
  return chunker.Finish();
}

absl::Status SendField(const LoadedSolution& loaded, const v1::ReadFieldRequest& request,
                       MemoryBudget::Lease lease, const Caller& caller,
                       const Send<v1::FieldChunk>& send) {
  const int dimension = ProblemOf(loaded).dimension;
  v1::FieldChunk blank;
  blank.set_step(loaded.step);
  blank.set_dimension(dimension);
  blank.set_time(request.has_time() ? request.time() : ProblemOf(loaded).end);
  Chunker chunker(blank, send);

  STAVE_RETURN_IF_ERROR(
      lease.Resize(std::ssize(loaded.solution.vertices()) * kFieldBytesPerVertex[dimension - 1],
                   caller.Patience()));
  STAVE_ASSIGN_OR_RETURN(const Field field, loaded.solution.FieldAt(blank.time()));
  STAVE_RETURN_IF_ERROR(chunker.Fill(field.points.size(), [&](v1::FieldChunk& chunk, size_t i) {
    AddFirst(dimension, field.points[i], chunk.mutable_coordinates());
    chunk.add_values(field.values[i]);
    chunk.add_time_levels(i < field.time_levels.size() ? field.time_levels[i] : 0);
    if (!field.liquid_fractions.empty()) chunk.add_liquid_fractions(field.liquid_fractions[i]);
  }));
  STAVE_RETURN_IF_ERROR(chunker.Fill(field.cells.size(), [&](v1::FieldChunk& chunk, size_t i) {
    AddFirst(dimension + 1, field.cells[i], chunk.mutable_cells());
    chunk.add_regions(field.regions[i]);
    chunk.add_generations(field.generations[i]);
    if (!field.fluxes.empty()) AddFirst(dimension, field.fluxes[i], chunk.mutable_fluxes());
  }));
  return chunker.Finish();
}

absl::Status SendProbeHistory(const LoadedSolution& loaded,
                              const v1::ReadProbeHistoryRequest& request,
                              const Send<v1::ProbeHistoryChunk>& send) {
  STAVE_RETURN_IF_ERROR(CheckSubject(ProblemOf(loaded), request));
  STAVE_RETURN_IF_ERROR(WithinPointLimit("times", request.times_size()));
  const std::vector<double> times =
      request.times().empty() ? loaded.solution.Breakpoints()
                              : std::vector(request.times().begin(), request.times().end());
  for (size_t first = 0; first < times.size(); first += kChunkItems) {
    const auto part = std::span(times).subspan(first, std::min(kChunkItems, times.size() - first));
    STAVE_ASSIGN_OR_RETURN(const auto values, History(loaded.solution, request, part));
    v1::ProbeHistoryChunk chunk;
    chunk.set_step(loaded.step);
    chunk.mutable_times()->Add(part.begin(), part.end());
    chunk.mutable_values()->Add(values.begin(), values.end());
    STAVE_RETURN_IF_ERROR(send(chunk));
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::EvaluateSolutionResponse> Evaluate(const LoadedSolution& loaded,
                                                      const v1::EvaluateSolutionRequest& request) {
  const int dimension = ProblemOf(loaded).dimension;
  const int count = request.coordinates_size() / dimension;
  if (request.coordinates_size() % dimension != 0) {
    return absl::InvalidArgumentError(absl::StrCat("coordinates: ", request.coordinates_size(),
                                                   " numbers do not make points of ", dimension));
  }
  STAVE_RETURN_IF_ERROR(WithinPointLimit("coordinates", count));
  std::vector times(request.times().begin(), request.times().end());
  if (times.size() == 1) times.assign(count, request.times(0));
  if (std::ssize(times) != count) {
    return absl::InvalidArgumentError(absl::StrCat("times: there are ", times.size(), " for ",
                                                   count, " points; give one, or one per point"));
  }
  std::vector<Point> points(count);
  for (int i = 0; i < request.coordinates_size(); ++i) {
    points[i / dimension][i % dimension] = request.coordinates(i);
  }
  STAVE_ASSIGN_OR_RETURN(const auto values, loaded.solution.Evaluate(times, points));
  v1::EvaluateSolutionResponse response;
  response.set_step(loaded.step);
  response.mutable_values()->Add(values.begin(), values.end());
  return response;
}

}  // namespace stave
