#include "server/wavelet/estimate/checkpoint.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <span>

#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr uint32_t kVersion = 1;

class Writer {
 public:
  explicit Writer(std::string& bytes) : bytes_(bytes) {}

  template <class T>
  void Put(T value) {
    bytes_.append(reinterpret_cast<const char*>(&value), sizeof(T));
  }
  template <class T>
  void PutArray(const std::vector<T>& values) {
    Put<uint64_t>(values.size());
    if (!values.empty())
      bytes_.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
  }
  void PutPairs(const PairsById& pairs) {
    Put<uint64_t>(pairs.size());
    for (const auto& [wavelet, ids] : pairs) {
      Put<int32_t>(wavelet.level);
      Put<int64_t>(wavelet.index);
      PutArray(ids);
    }
  }

 private:
  std::string& bytes_;
};

// After a failure it gives zeros and empty arrays.
class Reader {
 public:
  explicit Reader(std::string_view bytes) : bytes_(bytes) {}

  bool ok() const { return ok_; }
  bool at_end() const { return bytes_.empty(); }
  void Require(bool holds) { ok_ &= holds; }

  template <class T>
  T Get() {
    T value = {};
    Take(&value, sizeof(T));
    return value;
  }
  template <class T>
  std::vector<T> GetArray() {
    const auto count = Get<uint64_t>();
    Require(count <= bytes_.size() / sizeof(T));
    std::vector<T> values(ok_ ? count : 0);
    Take(values.data(), values.size() * sizeof(T));
    return values;
  }
  PairsById GetPairs(int vertices) {
    PairsById pairs;
    for (auto count = Get<uint64_t>(); ok_ && count > 0; --count) {
      const Wavelet wavelet = {Get<int32_t>(), Get<int64_t>()};
      Require(IsValid(wavelet) && (pairs.empty() || pairs.rbegin()->first < wavelet));
      const std::vector<int>& ids = pairs[wavelet] = GetArray<int>();
      Require(std::ranges::all_of(ids, [&](int id) { return id >= 0 && id < vertices; }));
    }
    return pairs;
  }

 private:
  void Take(void* to, size_t size) {
    Require(size <= bytes_.size());
    if (!ok_ || size == 0) return;
    std::memcpy(to, bytes_.data(), size);
    bytes_.remove_prefix(size);
  }

  std::string_view bytes_;
  bool ok_ = true;
};

// The saved edges mean nothing on another initial mesh, or with other refinement edges.
uint64_t Fingerprint(const Hierarchy& hierarchy) {
  uint64_t hash = 0xcbf29ce484222325;
  for (const Corners& cell : hierarchy.root_cells()) {
    for (const int corner : cell) hash = (hash ^ static_cast<uint32_t>(corner)) * 0x100000001b3;
  }
  return hash;
}

size_t PairCount(const PairsById& pairs) {
  size_t count = 0;
  for (const auto& [wavelet, ids] : pairs) count += ids.size();
  return count;
}

}  // namespace

absl::Status Damaged(std::string_view cause) {
  return absl::DataLossError("the saved solver state is damaged: " + std::string(cause));
}

std::string Encode(const Hierarchy& hierarchy, const LoopVariables& variables,
                   const PairsById& trial, const std::vector<std::vector<double>>& vectors) {
  std::string bytes;
  bytes.reserve(1024 + size_t{8} * hierarchy.vertex_count() +
                (4 + 8 * vectors.size()) * (PairCount(trial) + 2) + 4 * PairCount(variables.marks) +
                20 * (trial.size() + variables.marks.size()));
  Writer out(bytes);
  out.Put(kVersion);
  out.Put(Fingerprint(hierarchy));
  out.Put<int32_t>(variables.step);
  out.Put<int32_t>(variables.effort);
  out.Put(variables.reference);
  out.Put(variables.least_eigenvalue);
  out.PutArray(variables.targets);
  out.Put<uint64_t>(hierarchy.vertex_count() - hierarchy.root_vertices());
  for (int id = hierarchy.root_vertices(); id < hierarchy.vertex_count(); ++id)
    out.Put(hierarchy.edge(id));
  out.PutPairs(trial);
  out.PutPairs(variables.marks);
  out.Put<uint64_t>(vectors.size());
  for (const std::vector<double>& vector : vectors) out.PutArray(vector);
  return bytes;
}

absl::StatusOr<Checkpoint> Decode(std::string_view bytes, Hierarchy& hierarchy) {
  Reader in(bytes);
  if (in.Get<uint32_t>() != kVersion) return Damaged("its version is unknown");
  if (in.Get<uint64_t>() != Fingerprint(hierarchy)) return Damaged("it is for another mesh");
  Checkpoint checkpoint;
  LoopVariables& variables = checkpoint.variables;
  variables.step = in.Get<int32_t>();
  variables.effort = in.Get<int32_t>();
  variables.reference = in.Get<double>();
  variables.least_eigenvalue = in.Get<double>();
  variables.targets = in.GetArray<double>();
  in.Require(variables.step >= 0 && variables.step < 1 << 30 && variables.effort >= 0 &&
             variables.effort <= kTuning.max_effort && std::isfinite(variables.reference) &&
             variables.least_eigenvalue > 0);
  for (const auto [a, b] : in.GetArray<std::array<int, 2>>()) {
    if (!hierarchy.Replay(a, b)) {
      return Damaged("it bisects an edge that the mesh does not have");
    }
  }
  checkpoint.trial = in.GetPairs(hierarchy.vertex_count());
  variables.marks = in.GetPairs(hierarchy.vertex_count());
  const size_t size = PairCount(checkpoint.trial);
  for (auto count = in.Get<uint64_t>(); in.ok() && count > 0; --count) {
    const std::vector<double>& vector = checkpoint.vectors.emplace_back(in.GetArray<double>());
    in.Require(vector.size() == size &&
               std::ranges::all_of(vector, [](double x) { return std::isfinite(x); }));
  }
  in.Require(checkpoint.vectors.size() == variables.targets.size() + 1 &&
             (variables.step == 0) == checkpoint.trial.empty());
  if (!in.ok() || !in.at_end()) return Damaged("a size or a value is out of range");
  return checkpoint;
}

}  // namespace stave::wavelet
