#include "server/formula/formula_evaluate.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>
#include <utility>

#include "absl/container/fixed_array.h"
#include "server/formula/formula_operations.h"
#include "server/formula/formula_plan.h"

namespace stave {
namespace {

constexpr size_t kLanes = 4;
constexpr size_t kMostVectors = 8;  // Of the accumulator: half of the processor's registers.
constexpr size_t kRowsOnStack = 64;

using Vector = double __attribute__((vector_size(kLanes * sizeof(double)), aligned(8), may_alias));
using NodeValues = absl::FixedArray<double, 1024>;

struct alignas(64) Row {
  double numbers[kMostVectors * kLanes];
};

// One call of Evaluate.
struct Batch {
  const Expression& expression;
  const Plan& plan;
  const std::array<const double*, kVariables>& variables;
  const double* shared;  // Per node.
  Row* rows;
};

// As math::IntegerPower.
void RaiseAll(const double* bases, int exponent, size_t count, double* out) {
  for (size_t i = 0; i < count; i += kLanes) {
    Vector base = *reinterpret_cast<const Vector*>(bases + i);
    Vector power = exponent % 2 == 1 ? base : Vector{} + 1;
    for (int rest = exponent / 2; rest > 0; rest /= 2) {
      base *= base;
      if (rest % 2 == 1) power *= base;
    }
    *reinterpret_cast<Vector*>(out + i) = power;
  }
}

// Applies an operation to the first `count` points of its operands' rows, a multiple of kLanes.
void Call(const Batch& batch, const Plan::Call& call, size_t count) {
  const Node& node = batch.expression.nodes[call.node];
  const double* a = batch.rows[call.rows[0]].numbers;
  const double* b = batch.rows[call.rows[1]].numbers;
  const double* c = batch.rows[call.rows[2]].numbers;
  double* out = batch.rows[call.result].numbers;
  const auto map = [=]<typename Function>(Function function) {
#pragma omp simd
    for (size_t i = 0; i < count / kLanes * kLanes; ++i) {
      if constexpr (kArity<Function> == 1) out[i] = function(a[i]);
      if constexpr (kArity<Function> == 2) out[i] = function(a[i], b[i]);
      if constexpr (kArity<Function> == 3) out[i] = function(a[i], b[i], c[i]);
    }
  };
  if (node.op == Op::kSin || node.op == Op::kCos) {
    double large = 0;
#pragma omp simd reduction(+ : large)
    for (size_t i = 0; i < count; ++i) large += std::abs(a[i]) < math::kSmallAngle ? 0.0 : 1.0;
    const uint64_t turns = node.op == Op::kCos ? 1 : 0;
    if (large == 0) return map([turns](double angle) { return math::SmallSine(angle, turns); });
  }
  if (node.op == Op::kPower && batch.expression.nodes[node.operands[1]].uses == 0 &&
      math::IsQuarterly(b[0])) {
    const int quarters = static_cast<int>(4 * b[0]);
    return map([quarters](double base) { return math::QuarterPower(base, quarters); });
  }
  if (node.op == Op::kIntegerPower && node.index > 4) return RaiseAll(a, node.index, count, out);
  if (node.op == Op::kTable) {
    return batch.expression.tables[node.index]->Evaluate({a, count}, out);
  }
  VisitOperation(batch.expression, node, map);
}

using Caller = void(const Batch&, const Plan::Call&, size_t);

// The machine of formula_plan.h. Its vectors are spelled out by the indices K, since a compiler
// keeps an array in registers only if no loop runs over it.
template <Caller kCaller, size_t... K>
void RunBlock(const Batch& batch, size_t first, size_t count, double* out,
              std::index_sequence<K...> /*vectors*/) {
  constexpr size_t kPoints = sizeof...(K) * kLanes;
  Row* const rows = batch.rows;
  const double* const shared = batch.shared;
  const auto row = [rows](int r) { return reinterpret_cast<Vector*>(rows[r].numbers); };
  // A short block is padded with its last point.
  const auto vector_at = [count](const double* from, size_t i) {
    if (i + kLanes <= count) return *reinterpret_cast<const Vector*>(from + i);
    const size_t last = count - 1;
    return Vector{from[std::min(i, last)], from[std::min(i + 1, last)], from[std::min(i + 2, last)],
                  from[last]};
  };
  for (const auto [variable, r] : batch.plan.variables) {
    ((row(r)[K] = vector_at(batch.variables[variable] + first, K * kLanes)), ...);
  }

  Vector held[] = {(static_cast<void>(K), Vector{})...};
  for (const Plan::Step& step : batch.plan.steps) {
    if (step.load >= 0) ((held[K] = row(step.load)[K]), ...);
    const int in = step.operand;
    switch (step.code) {
      using enum Plan::Code;
      case kAddRow:
        ((held[K] += row(in)[K]), ...);
        break;
      case kAddNumber:
        ((held[K] += shared[in]), ...);
        break;
      case kSubtractRow:
        ((held[K] -= row(in)[K]), ...);
        break;
      case kSubtractNumber:
        ((held[K] -= shared[in]), ...);
        break;
      case kFromRow:
        ((held[K] = row(in)[K] - held[K]), ...);
        break;
      case kFromNumber:
        ((held[K] = shared[in] - held[K]), ...);
        break;
      case kMultiplyRow:
        ((held[K] *= row(in)[K]), ...);
        break;
      case kMultiplyNumber:
        ((held[K] *= shared[in]), ...);
        break;
      case kDivideRow:
        ((held[K] /= row(in)[K]), ...);
        break;
      case kDivideNumber:
        ((held[K] /= shared[in]), ...);
        break;
      case kIntoRow:
        ((held[K] = row(in)[K] / held[K]), ...);
        break;
      case kIntoNumber:
        ((held[K] = shared[in] / held[K]), ...);
        break;
      case kNegate:
        ((held[K] = -held[K]), ...);
        break;
      case kSquare:
        ((held[K] *= held[K]), ...);
        break;
      case kCall: {
        const Plan::Call& call = batch.plan.calls[in];
        kCaller(batch, call, kPoints);
        ((held[K] = row(call.result)[K]), ...);
      }
    }
    if (Vector* const kept = step.store >= 0 ? row(step.store) : nullptr)
      ((kept[K] = held[K]), ...);
  }

  const auto put = [=](size_t i, const Vector& values) {
    if (i + kLanes <= count) {
      *reinterpret_cast<Vector*>(out + i) = values;
    } else {
      if (i < count) out[i] = values[0];
      if (i + 1 < count) out[i + 1] = values[1];
      if (i + 2 < count) out[i + 2] = values[2];
    }
  };
  (put(K * kLanes, held[K]), ...);
}

template <Caller kCaller>
void Run(const Batch& batch, std::span<double> values) {
  for (const auto [node, row] : batch.plan.numbers) {
    std::ranges::fill(batch.rows[row].numbers, batch.shared[node]);
  }
  for (size_t first = 0; first < values.size();) {
    const size_t left = values.size() - first;
    const auto run = [&](auto vectors) {
      const size_t count = std::min(left, vectors.size() * kLanes);
      RunBlock<kCaller>(batch, first, count, &values[first], vectors);
      first += count;
    };
    if (left > 6 * kLanes) {
      run(std::make_index_sequence<kMostVectors>());
    } else if (left > 4 * kLanes) {
      run(std::make_index_sequence<6>());
    } else if (left > 2 * kLanes) {
      run(std::make_index_sequence<4>());
    } else if (left > kLanes) {
      run(std::make_index_sequence<2>());
    } else {
      run(std::make_index_sequence<1>());
    }
  }
}

// The same code twice, for the baseline and for AVX2. Neither fuses a product with a sum, so the
// two give the same digits.
[[gnu::flatten, gnu::noinline]] void CallPortably(const Batch& batch, const Plan::Call& call,
                                                  size_t count) {
  Call(batch, call, count);
}

#if defined(__x86_64__)
[[gnu::flatten, gnu::noinline, gnu::target("avx2")]] void CallWithAvx2(const Batch& batch,
                                                                       const Plan::Call& call,
                                                                       size_t count) {
  Call(batch, call, count);
}

[[gnu::flatten, gnu::target("avx2")]] void RunWithAvx2(const Batch& batch,
                                                       std::span<double> values) {
  Run<CallWithAvx2>(batch, values);
}
#endif

[[gnu::flatten, gnu::noinline]] void RunPortably(const Batch& batch, std::span<double> values) {
  Run<CallPortably>(batch, values);
}

void RunOnThisCpu(const Batch& batch, std::span<double> values) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2")) return RunWithAvx2(batch, values);
#endif
  RunPortably(batch, values);
}

// Given the values of its operands.
[[gnu::always_inline]] inline double NodeValue(const Expression& expression, int id,
                                               const Variables& at, const double* values) {
  const Node& node = expression.nodes[id];
  if (node.op == Op::kConstant) return node.value;
  if (node.op == Op::kVariable) return at[node.index];
  return ApplyOperation(expression, node, [values](int in) { return values[in]; });
}

}  // namespace

[[gnu::flatten]] void EvaluateNodes(const Expression& expression, const Variables& at,
                                    std::span<double> values) {
  for (int id = 0, size = expression.size(); id < size; ++id) {
    values[id] = NodeValue(expression, id, at, values.data());
  }
}

double EvaluatePoint(const Expression& expression, const Variables& at) {
  NodeValues values(expression.size());
  EvaluateNodes(expression, at, values);
  return values.back();
}

BatchEvaluator::~BatchEvaluator() {
  for (const std::atomic<const Plan*>& plan : plans_) delete plan.load();
}

const Plan& BatchEvaluator::PlanFor(unsigned varying) const {
  const Plan* known = plans_[varying].load();
  if (known != nullptr) return *known;
  auto plan = std::make_unique<const Plan>(expression_, varying);
  return plans_[varying].compare_exchange_strong(known, plan.get()) ? *plan.release() : *known;
}

void BatchEvaluator::Evaluate(const Samples& samples, std::span<double> values) const {
  const Node& result = expression_.nodes.back();
  std::array<const double*, kVariables> variables = {};
  Variables at = {};
  unsigned varying = 0;
  const auto take = [&](int v, std::span<const double> column) {
    variables[v] = column.data();
    if (column.size() == 1) at[v] = column[0];
    if (column.size() > 1) varying |= result.uses & 1U << v;
  };
  take(kTimeVariable, samples.t);
  for (int axis = 0; axis < kMaxDimension; ++axis) take(1 + axis, samples.x[axis]);
  take(kSolutionVariable, samples.u);

  if (varying == 0) {
    std::ranges::fill(values, EvaluatePoint(expression_, at));
  } else if (result.op == Op::kVariable) {
    std::copy_n(variables[result.index], values.size(), values.begin());
  } else {
    const Plan& plan = PlanFor(varying);
    NodeValues shared(expression_.size());
    for (const int id : plan.shared) shared[id] = NodeValue(expression_, id, at, shared.data());
    absl::FixedArray<Row, kRowsOnStack> rows(plan.rows);
    RunOnThisCpu({expression_, plan, variables, shared.data(), rows.data()}, values);
  }
}

}  // namespace stave
