#include "server/formula/formula_evaluate.h"

#include <algorithm>
#include <cmath>

#include "absl/container/fixed_array.h"
#include "server/formula/formula_operations.h"

namespace stave {
namespace {

constexpr size_t kBlockPoints = 128;
constexpr size_t kFewestBlockPoints = 8;
constexpr size_t kScratchNumbers = 32 * kBlockPoints;  // Fits the first-level cache.
using NodeValues = absl::FixedArray<double, 1024>;

struct alignas(64) CacheLine {
  double numbers[kFewestBlockPoints];
};

// Evaluates the nodes that depend on none of the `varying` variables.
void EvaluateShared(const Expression& expression, const Variables& at, unsigned varying,
                    std::span<double> values) {
  for (int id = 0; id < expression.size(); ++id) {
    const Node& node = expression.nodes[id];
    if ((node.uses & varying) != 0) continue;
    values[id] = node.op == Op::kVariable
                     ? at[node.index]
                     : ApplyOperation(expression, node, [&](int in) { return values[in]; });
  }
}

// An operand that is the same at all points of a block.
struct SharedOperand {
  double value;
  double operator[](size_t /*point*/) const { return value; }
};

// One call of EvaluateBatch.
struct Batch {
  const Expression& expression;
  const Registers& registers;
  std::array<std::span<const double>, kVariables> variables;
  unsigned varying = 0;
  std::span<const double> shared;
  double* scratch = nullptr;
  size_t block = 0;
  size_t first = 0;  // The current block's points.
  size_t count = 0;

  bool Varies(int id) const { return (expression.nodes[id].uses & varying) != 0; }
  double* Register(int id) const { return &scratch[registers.of_node[id] * block]; }
  const double* Values(int id) const {
    const Node& node = expression.nodes[id];
    return node.op == Op::kVariable ? &variables[node.index][first] : Register(id);
  }

  // Gathers the operands one by one, so that each mix of shared and varying ones has its own loop.
  template <typename Function, typename... Operands>
  void Map(const Node& node, Function function, double* out, Operands... operands) const {
    if constexpr (sizeof...(Operands) == kArity<Function>) {
      const size_t points = count;
#pragma omp simd
      for (size_t i = 0; i < points; ++i) out[i] = function(operands[i]...);
    } else if (const int id = node.operands[sizeof...(Operands)];
               kArity<Function> == 1 || Varies(id)) {
      Map(node, function, out, operands..., Values(id));
    } else {
      Map(node, function, out, operands..., SharedOperand{shared[id]});
    }
  }

  bool AreSmallAngles(const double* angles) const {
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t i = 0; i < count; ++i) total += std::abs(angles[i]) < math::kSmallAngle ? 0.0 : 1.0;
    return total == 0;
  }

  void Compute(const Node& node, double* out) const {
    if ((node.op == Op::kSin || node.op == Op::kCos) && AreSmallAngles(Values(node.operands[0]))) {
      const uint64_t turns = node.op == Op::kCos ? 1 : 0;
      const auto sine = [turns](double angle) { return math::SmallSine(angle, turns); };
      Map(node, sine, out);
    } else {
      VisitOperation(expression, node, [&](auto function) { Map(node, function, out); });
    }
  }

  void Run(std::span<double> values) {
    const int result = expression.size() - 1;
    for (first = 0; first < values.size(); first += block) {
      count = std::min(block, values.size() - first);
      for (int id = 0; id <= result; ++id) {
        const Node& node = expression.nodes[id];
        if (node.op == Op::kVariable || !Varies(id)) continue;
        Compute(node, id == result ? &values[first] : Register(id));
      }
    }
  }
};

// The same code twice, for the baseline and for AVX2. Neither fuses a product with a sum, so the
// two give the same digits.
[[gnu::flatten]] void RunPortably(Batch& batch, std::span<double> values) { batch.Run(values); }

#if defined(__x86_64__)
[[gnu::flatten, gnu::target("avx2")]] void RunWithAvx2(Batch& batch, std::span<double> values) {
  batch.Run(values);
}
#endif

void RunOnThisCpu(Batch& batch, std::span<double> values) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2")) return RunWithAvx2(batch, values);
#endif
  RunPortably(batch, values);
}

}  // namespace

Registers::Registers(const Expression& expression) : of_node(expression.size(), -1) {
  // Going backwards, a value gets its register at its last use, and gives it up where it is made.
  std::vector<int> spare;
  for (int id = expression.size() - 1; id >= 0; --id) {
    for (const int operand : expression.nodes[id].inputs()) {
      if (of_node[operand] >= 0 || expression.nodes[operand].inputs().empty()) continue;
      if (spare.empty()) spare.push_back(count++);
      of_node[operand] = spare.back();
      spare.pop_back();
    }
    if (of_node[id] >= 0) spare.push_back(of_node[id]);
  }
}

void EvaluateNodes(const Expression& expression, const Variables& at, std::span<double> values) {
  EvaluateShared(expression, at, 0, values);
}

double EvaluatePoint(const Expression& expression, const Variables& at) {
  NodeValues values(expression.size());
  EvaluateNodes(expression, at, values);
  return values.back();
}

void EvaluateBatch(const Expression& expression, const Registers& registers, const Samples& samples,
                   std::span<double> values) {
  Batch batch = {
      expression, registers, {samples.t, samples.x[0], samples.x[1], samples.x[2], samples.u}};
  Variables at = {};
  for (int v = 0; v < kVariables; ++v) {
    if (batch.variables[v].size() == 1) at[v] = batch.variables[v][0];
    if (batch.variables[v].size() > 1) batch.varying |= 1U << v;
  }
  NodeValues shared(expression.size());
  EvaluateShared(expression, at, batch.varying, shared);

  const int result = expression.size() - 1;
  if (!batch.Varies(result)) {
    std::fill(values.begin(), values.end(), shared.back());
  } else if (expression.nodes[result].op == Op::kVariable) {
    std::copy_n(batch.Values(result), values.size(), values.begin());
  } else {
    const size_t room = kScratchNumbers / std::max(registers.count, 1);
    batch.block = std::clamp(room - room % kFewestBlockPoints, kFewestBlockPoints, kBlockPoints);
    absl::FixedArray<CacheLine, kScratchNumbers / kFewestBlockPoints> scratch(
        registers.count * batch.block / kFewestBlockPoints);
    batch.shared = shared;
    batch.scratch = reinterpret_cast<double*>(scratch.data());
    RunOnThisCpu(batch, values);
  }
}

}  // namespace stave
