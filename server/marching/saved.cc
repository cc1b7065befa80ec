#include "server/marching/saved.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <functional>
#include <type_traits>
#include <utility>

namespace stave::marching {
namespace {

static_assert(std::endian::native == std::endian::little);
constexpr uint32_t kFormatVersion = 1;

// The same description of the format drives both of these.
class Encoder {
 public:
  void Bytes(const void* data, size_t size) {
    if (size > 0) bytes.append(static_cast<const char*>(data), size);
  }
  template <class Resize>
  void Length(uint64_t length, size_t /*least_each*/, const Resize& /*resize*/) {
    Bytes(&length, sizeof(length));
  }

  std::string bytes;
};

class Decoder {
 public:
  explicit Decoder(std::string_view bytes) : rest_(bytes) {}

  void Bytes(void* data, size_t size) {
    ok_ &= size <= rest_.size();
    if (!ok_ || size == 0) return;
    std::memcpy(data, rest_.data(), size);
    rest_.remove_prefix(size);
  }
  // The bytes that are left must be able to hold that many entries.
  template <class Resize>
  void Length(uint64_t length, size_t least_each, const Resize& resize) {
    Bytes(&length, sizeof(length));
    ok_ &= length <= (least_each == 0 ? INT32_MAX : rest_.size() / least_each);
    if (ok_) resize(length);
  }
  bool finished() const { return ok_ && rest_.empty(); }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

template <class Coder, class T>
void Code(Coder& coder, T& value) {
  if constexpr (requires { value.cols(); }) {
    uint64_t rows = 0;
    if constexpr (T::ColsAtCompileTime == 1) {
      coder.Length(value.size(), sizeof(double), [&](uint64_t size) { value.resize(size); });
    } else {
      coder.Length(value.rows(), 0, [&](uint64_t length) { rows = length; });
      coder.Length(value.cols(), rows * sizeof(double),
                   [&](uint64_t size) { value.resize(rows, size); });
    }
    coder.Bytes(value.data(), value.size() * sizeof(double));
  } else if constexpr (std::is_trivially_copyable_v<T>) {
    coder.Bytes(&value, sizeof(value));
  } else {
    using Entry = typename T::value_type;
    coder.Length(value.size(), std::min<size_t>(sizeof(Entry), 8),
                 [&](uint64_t size) { value.resize(size); });
    if constexpr (std::is_trivially_copyable_v<Entry>) {
      coder.Bytes(value.data(), value.size() * sizeof(Entry));
    } else {
      for (Entry& entry : value) Code(coder, entry);
    }
  }
}

template <class Coder>
void CodeStep(Coder& coder, uint32_t& version, SavedStep& saved, uint8_t& periodic) {
  const auto code = [&](auto&... values) { (Code(coder, values), ...); };
  Accuracy& accuracy = saved.plan.accuracy;
  TrajectoryData& data = saved.trajectory;
  code(version, saved.step, saved.lines, saved.edges, saved.degrees, saved.plan.changes,
       accuracy.time, accuracy.quadrature, accuracy.smoothing, accuracy.largest_change,
       accuracy.range, saved.focus, saved.values, saved.bounds.low, saved.bounds.high, data.end,
       periodic, data.rates, data.start);
  coder.Length(data.drives.size(), 64, [&](uint64_t size) { data.drives.resize(size); });
  for (auto& [signal, gain] : data.drives) {
    code(signal.width, signal.times, signal.after_jumps, signal.begin, signal.values, gain);
  }
  code(data.shapes, data.flows, data.flow_rates, data.heat_offsets, data.initial,
       data.initial_flows);
}

bool LinesFit(const Problem& problem, const GridLines& lines) {
  constexpr double kMostBoxes = 1e7;
  if (lines.empty()) return true;
  const GridLines given = GivenLines(problem);
  if (lines.size() != given.size()) return false;
  double boxes = 1;
  for (size_t axis = 0; axis < lines.size(); ++axis) {
    const std::vector<double>& along = lines[axis];
    const auto out_of_order = [](double a, double b) { return !(a < b); };
    if (along.size() < 2 || along.front() != given[axis].front() ||
        along.back() != given[axis].back() ||
        std::ranges::adjacent_find(along, out_of_order) != along.end()) {
      return false;
    }
    boxes *= static_cast<double>(along.size() - 1);
  }
  return boxes <= kMostBoxes;
}

}  // namespace

absl::Status Damaged() { return absl::DataLossError("the stored solution is damaged"); }

std::string Encode(const SavedStep& saved) {
  Encoder encoder = {std::string(kSavedMark)};
  encoder.bytes.reserve(8 * saved.trajectory.shapes.size() + (1 << 16));
  uint32_t version = kFormatVersion;
  uint8_t periodic = saved.trajectory.periodic ? 1 : 0;
  // The encoder only reads.
  CodeStep(encoder, version, const_cast<SavedStep&>(saved), periodic);
  return std::move(encoder.bytes);
}

absl::StatusOr<SavedStep> Decode(std::string_view bytes) {
  if (!bytes.starts_with(kSavedMark)) return Damaged();
  Decoder decoder(bytes.substr(kSavedMark.size()));
  SavedStep saved;
  uint32_t version = 0;
  uint8_t periodic = 0;
  CodeStep(decoder, version, saved, periodic);
  saved.trajectory.periodic = periodic != 0;
  const auto& [time, quadrature, smoothing, largest_change, range] = saved.plan.accuracy;
  const bool sound = time >= 1e-12 && time < 1 && quadrature >= 1e-12 && quadrature < 1 &&
                     smoothing >= 0 && smoothing < 1 && largest_change >= 0 && range >= 0 &&
                     std::isfinite(range) && saved.step > 0 && saved.step < INT32_MAX &&
                     !saved.bounds.empty();
  if (!decoder.finished() || version != kFormatVersion || !sound) return Damaged();
  return saved;
}

absl::StatusOr<std::unique_ptr<MeshTree>> RestoreTree(const Problem& problem,
                                                      const SavedStep& saved) {
  const auto in_run = [&](double time) { return time >= 0 && time <= problem.end; };
  if (!LinesFit(problem, saved.lines) || saved.focus.size() != problem.probes.size() ||
      saved.values.size() != saved.focus.size() || !std::ranges::all_of(saved.focus, in_run) ||
      saved.trajectory.end != problem.end) {
    return Damaged();
  }
  auto tree = std::make_unique<MeshTree>(problem, saved.lines);
  const auto fits = [&](const CellChange& change) {
    return change.number >= 0 && change.number < tree->hierarchy().cell_count() &&
           change.bisections <= 6;
  };
  if (!tree->Restore(saved.edges, saved.degrees) ||
      !std::ranges::all_of(saved.plan.changes, fits)) {
    return Damaged();
  }
  return tree;
}

}  // namespace stave::marching
