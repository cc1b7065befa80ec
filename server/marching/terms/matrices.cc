#include "server/marching/terms/matrices.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/marching/space/reference.h"
#include "server/marching/terms/scatter.h"
#include "server/marching/terms/stabilisation.h"
#include "server/mesh/point_arithmetic.h"

namespace stave::marching {
namespace {

// a . tensor b.
double Form(const Tensor& tensor, const Point& a, const Point& b) {
  return a[0] * vectors::Dot(tensor[0], b) + a[1] * vectors::Dot(tensor[1], b) +
         a[2] * vectors::Dot(tensor[2], b);
}

// One formula that is rough wherever an entry of a matrix is.
Formula Trace(const std::vector<Formula>& entries) {
  Formula sum = entries[0];
  const auto dimension = static_cast<size_t>(std::lround(std::sqrt(entries.size())));
  for (size_t k = 1; k < entries.size(); ++k) {
    // The weights differ, because a rotation keeps the plain trace.
    const double weight = k % (dimension + 1) == 0 ? 1 + 0.2 * static_cast<double>(k) : 0.25;
    sum = sum + Formula(weight) * entries[k];
  }
  return sum;
}

// Computes the matrices of pieces for one term.
class PieceMatrix {
 public:
  PieceMatrix(const Space& space, const Term& term) : space_(space), term_(term) {}

  const DenseMatrix& Compute(std::span<const Patch> patches) {
    const Mesh& mesh = space_.mesh();
    const Piece& piece = mesh.pieces[patches[0].piece];
    const int dimension = piece.dimension();
    const int degree = space_.degree(patches[0].piece);
    const bool constant = std::ranges::none_of(term_.coefficients, &Formula::uses_space);
    if (constant && piece.curved < 0 && mesh.coordinates == Coordinates::kCartesian) {
      const Jacobian jacobian = mesh.JacobianAt(piece, {});
      const auto entry = [&](int k) { return term_.coefficients[k].constant().value_or(0); };
      if (conducts()) {
        ConstantStiffness(dimension, degree, jacobian, TensorOf(entry), matrix_);
      } else {
        matrix_ = entry(0) * jacobian.measure * Reference(dimension, degree).mass;
      }
      return matrix_;
    }
    matrix_.setZero(FunctionCount(dimension, degree), FunctionCount(dimension, degree));
    for (const Patch& patch : patches) {
      const bool spherical = mesh.coordinates == Coordinates::kSpherical;
      const int full = degree + (constant && !spherical && piece.curved < 0 ? 1 : 2);
      const int order = patch.depth >= 4 * dimension && patch.order == 2 ? 2 : full;
      points_.Clear();
      points_.Append(mesh, mesh.coordinates, patch, order);
      if (patch.depth == 0) {
        AddPoints(piece, GaussTable(dimension, degree, order));
      } else {
        AddPoints(piece, Tabulate(dimension, degree, points_.at));
      }
    }
    return matrix_;
  }

 private:
  bool conducts() const { return term_.kind == Term::Kind::kConduction; }

  template <class Entry>
  Tensor TensorOf(const Entry& entry) const {
    const int dimension = space_.mesh().dimension;
    Tensor tensor = {};
    for (int i = 0; i < dimension; ++i) {
      tensor[i][i] = entry(0);
      for (int j = 0; j < dimension && term_.coefficients.size() > 1; ++j) {
        tensor[i][j] = entry(i * dimension + j);
      }
    }
    return tensor;
  }

  void AddPoints(const Piece& piece, const DenseMatrix& table) {
    const int count = points_.size();
    std::vector<std::vector<double>> values;
    values.reserve(term_.coefficients.size());
    for (const Formula& formula : term_.coefficients) {
      values.push_back(points_.Evaluate(formula, term_.key));
    }
    const int dimension = piece.dimension();
    const auto test =
        conducts() ? table.middleRows(count, dimension * count) : table.middleRows(0, count);
    weighted_.setZero(test.rows(), test.cols());
    Jacobian jacobian;
    for (int q = 0; q < count; ++q) {
      if (!conducts()) {
        weighted_.row(q) = points_.weights[q] * values[0][q] * test.row(q);
        continue;
      }
      if (q == 0 || piece.curved >= 0) jacobian = space_.mesh().JacobianAt(piece, points_.at[q]);
      const Tensor tensor = TensorOf([&](int k) { return points_.weights[q] * values[k][q]; });
      for (int a = 0; a < dimension; ++a) {
        for (int b = 0; b < dimension; ++b) {
          weighted_.row(a * count + q) +=
              Form(tensor, jacobian.gradients[a], jacobian.gradients[b]) * test.row(b * count + q);
        }
      }
    }
    MultiplyDense(test, weighted_, matrix_, Transposed::kFirst, 1, 1);
  }

  const Space& space_;
  const Term& term_;
  QuadraturePoints points_;
  DenseMatrix weighted_;
  DenseMatrix matrix_;
};

struct Means {
  double measure = 0;
  double integral = 0;
  double gap = 0;
};

// Polynomials see the arithmetic mean of a conductivity that varies within their cell, and heat
// that crosses its layers sees the harmonic one.
Means MeansOn(const Mesh& mesh, std::span<const Patch> patches, const Formula& formula,
              std::string_view key) {
  Means means;
  double resistance = 0;
  QuadraturePoints points;
  for (const Patch& patch : patches) {
    points.Clear();
    points.Append(mesh, mesh.coordinates, patch, patch.order);
    const std::vector<double> values = points.Evaluate(formula, key);
    for (int q = 0; q < points.size(); ++q) {
      means.measure += points.weights[q];
      means.integral += points.weights[q] * values[q];
      resistance +=
          points.weights[q] / (patch.jumps && patch.lowest > 0 ? patch.lowest : values[q]);
    }
  }
  const double gap = means.integral / means.measure * resistance / means.measure - 1;
  means.gap = gap > 0 ? std::min(gap, tuning::kLargestGap) : 0;
  return means;
}

void AddGaps(const Mesh& mesh, const Subdivision& subdivision, const Formula& conductivity,
             const Term& term, Roughness& roughness) {
  if (!conductivity.uses_space()) return;
  ForEachPiece(subdivision.patches, [&](std::span<const Patch> patches) {
    const bool rough = std::ranges::any_of(patches, [&](const Patch& patch) {
      return patch.jumps || patch.depth > tuning::kSmoothDepth * mesh.dimension;
    });
    float& gap = roughness.gaps[patches[0].piece];
    // A weight that vanishes on the boundary has no harmonic mean, and needs none.
    if (!rough && term.degenerate) return;
    const double seen = rough ? 0 : tuning::kSmoothGap;
    gap = std::max<float>(gap, MeansOn(mesh, patches, conductivity, term.key).gap - seen);
  });
}

class Assembler {
 public:
  Assembler(Workspace& workspace, const Space& space, const Parts& parts, Matrices& matrices)
      : workspace_(workspace),
        space_(space),
        parts_(parts),
        matrices_(matrices),
        slots_(kWave, {Contributions(space, matrices.pattern)}) {}

  void Add(const Term& term, std::span<const Patch> all) {
    constexpr int kEntriesEach = 20'000;
    std::vector<size_t> cuts = {0};
    size_t entries = 0;
    ForEachPiece(all, [&](std::span<const Patch> patches) {
      entries += patches.size() * space_.dofs(patches[0].piece).size() *
                 space_.dofs(patches[0].piece).size();
      const size_t end = &patches.back() + 1 - all.data();
      if (entries < kEntriesEach && end < all.size()) return;
      cuts.push_back(end);
      entries = 0;
    });
    const auto compute = [&](int task, int slot) {
      PieceMatrix local(space_, term);
      ForEachPiece(all.subspan(cuts[task], cuts[task + 1] - cuts[task]), [&](auto patches) {
        const DenseMatrix& matrix = local.Compute(patches);
        slots_[slot].contributions.Add(patches[0].piece, matrix);
        if (term.kind == Term::Kind::kExchange) NoteLeak(patches[0].piece, matrix, slots_[slot]);
      });
    };
    InWaves(workspace_, static_cast<int>(cuts.size()) - 1, kEntriesEach, compute,
            [&](int, int slot) {
              slots_[slot].contributions.MoveInto(
                  term.kind == Term::Kind::kStorage ? matrices_.mass : matrices_.stiffness);
              for (const auto& [piece, dof, value] : std::exchange(slots_[slot].leaks, {})) {
                matrices_.leak[dof] += value;
                for (const int channel : parts_.channels(piece))
                  matrices_.drains[channel].Append(dof, value);
              }
            });
  }

 private:
  struct Leak {
    int piece;
    int dof;
    double value;
  };
  struct Slot {
    Contributions contributions;
    std::vector<Leak> leaks;
  };

  void NoteLeak(int piece, const DenseMatrix& matrix, Slot& slot) const {
    const std::span<const int> dofs = space_.dofs(piece);
    const int corners = space_.mesh().pieces[piece].simplex.size;
    for (int k = 0; k < std::ssize(dofs); ++k) {
      if (dofs[k] >= 0) slot.leaks.push_back({piece, dofs[k], matrix.col(k).head(corners).sum()});
    }
  }

  Workspace& workspace_;
  const Space& space_;
  const Parts& parts_;
  Matrices& matrices_;
  std::vector<Slot> slots_;
};

}  // namespace

void ConstantStiffness(int dimension, int degree, const Jacobian& jacobian, const Tensor& tensor,
                       DenseMatrix& matrix) {
  const ReferenceMatrices& reference = Reference(dimension, degree);
  matrix.setZero(reference.mass.rows(), reference.mass.cols());
  for (int a = 0, k = 0; a < dimension; ++a) {
    for (int b = 0; b <= a; ++b, ++k) {
      matrix += jacobian.measure * Form(tensor, jacobian.gradients[a], jacobian.gradients[b]) *
                reference.slopes[k];
    }
  }
}

Matrices Matrices::Leading(Workspace& workspace, int size) const {
  Matrices lower;
  for (int row = 0; row < size; ++row) {
    const auto first = pattern.columns.begin() + pattern.begin[row];
    const auto end =
        std::lower_bound(first, pattern.columns.begin() + pattern.begin[row + 1], size);
    lower.pattern.begin.push_back(lower.pattern.begin.back() + (end - first));
  }
  const auto copy = [&](const auto& from, auto& to) {
    to.reserve(lower.pattern.begin.back());
    for (int row = 0; row < size; ++row) {
      const auto first = from.begin() + pattern.begin[row];
      to.insert(to.end(), first, first + lower.pattern.begin[row + 1] - lower.pattern.begin[row]);
    }
  };
  lower.reservation = algebra::Reservation(workspace, 20 * lower.pattern.begin.back());
  copy(pattern.columns, lower.pattern.columns);
  copy(mass, lower.mass);
  copy(stiffness, lower.stiffness);
  lower.leak = leak.head(size);
  lower.drains = drains;
  return lower;
}

Matrices AssembleMatrices(Workspace& workspace, const Model& model, const Space& space,
                          const Parts& parts, Regions& regions, const Accuracy& accuracy,
                          Roughness& roughness) {
  Matrices matrices = {.pattern = PatternOf(workspace, space)};
  const size_t entries = matrices.pattern.columns.size();
  matrices.reservation = algebra::Reservation(workspace, 20 * entries);
  matrices.mass.resize(entries);
  matrices.stiffness.resize(entries);
  matrices.leak.setZero(space.size());
  matrices.drains.resize(parts.channel_count());
  roughness.gaps.assign(space.mesh().cell_count, 0);
  Assembler assembler(workspace, space, parts, matrices);
  for (const Term& term : model.matrices) {
    const Formula driver = Trace(term.coefficients);
    const Subdivision subdivision =
        regions.Of(term).Subdivide(workspace, driver, accuracy.Fixed(false));
    assembler.Add(term, subdivision.patches);

    roughness.doubt =
        std::max(roughness.doubt, RelativeDoubt(subdivision.doubt, subdivision.magnitude));
    if (term.kind != Term::Kind::kConduction) continue;
    AddGaps(space.mesh(), subdivision, driver, term, roughness);
  }
  for (SparseVector& drain : matrices.drains) {
    if (!drain.indices.empty()) drain = SparseVector::Of(drain.Dense(space.size()));
  }
  AddStabilisation(model, space, parts, matrices, roughness);
  return matrices;
}

void AddGeneralRoughness(const Workspace& workspace, const Model& model, const Space& space,
                         Regions& regions, Roughness& roughness) {
  const Mesh& mesh = space.mesh();
  for (const Term& term : model.general) {
    Formula driver = term.coefficients[0];
    if (term.kind == Term::Kind::kConduction) driver = Trace(term.coefficients);
    if (term.kind == Term::Kind::kSupply) driver = driver.DerivativeInSolution();
    if (!driver.uses_space()) continue;
    double doubt = 0;
    double magnitude = 0;
    const int samples = driver.uses_time() ? tuning::kRoughnessTimes : 1;
    for (int k = 0; k < samples; ++k) {
      const Formula frozen = model.Frozen(driver, model.end * (k + 0.618) / samples);
      const Subdivision subdivision =
          regions.Of(term).Subdivide(workspace, frozen, Accuracy().Fixed(false));
      if (term.kind == Term::Kind::kConduction) {
        AddGaps(mesh, subdivision, frozen, term, roughness);
      }
      magnitude += subdivision.magnitude;
      ForEachPiece(subdivision.patches, [&](std::span<const Patch> patches) {
        if (patches.size() == 1) return;
        const Patch plain = {.piece = patches[0].piece,
                             .order = space.degree(patches[0].piece) + 1};
        const double exact = MeansOn(mesh, patches, frozen, term.key).integral;
        const double misfit =
            std::abs(MeansOn(mesh, {&plain, 1}, frozen, term.key).integral - exact);
        doubt += misfit;
        if (misfit > tuning::kUnresolvedMisfit * subdivision.magnitude) {
          roughness.unresolved.push_back(mesh.pieces[plain.piece].cell);
        }
      });
    }
    roughness.doubt = std::max(roughness.doubt, RelativeDoubt(doubt, magnitude));
  }
}

}  // namespace stave::marching
