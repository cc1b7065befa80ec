#include "server/data/coefficients.h"

#include <algorithm>

namespace stave {

bool Coefficients::Update(Workspace& workspace) {
  for (auto* lists : {&of_material_, &of_condition_}) {
    for (std::vector<Piece>& pieces : *lists) {
      for (Piece& piece : pieces) piece.survey.Follow(workspace);
    }
  }
  for (Survey& survey : rough_conductivities_) survey.Follow(workspace);
  assembler_->Update(workspace,
                     [this](int number, const Cell& cell, std::span<CellMatrix> matrices) {
                       Integrate(number, cell, matrices);
                     });
  return !assembler_->exact();
}

void Coefficients::Integrate(int number, const Cell& cell, std::span<CellMatrix> matrices) const {
  std::ranges::fill(matrices, CellMatrix{});
  const int corners = cell.dimension + 1;
  const auto add = [&](const Piece& piece, const PairMoments& entries) {
    for (const Target& target : piece.targets) {
      for (int i = 0; i < corners; ++i) {
        for (int j = 0; j < corners; ++j)
          matrices[target.pair][i][j].*target.form += target.factor * entries[i][j];
      }
    }
  };
  Patch patch = {domain_.hierarchy().simplex(cell)};
  const auto gradients = Gradients(patch.simplex);
  for (const Piece& piece : of_material_[domain_.problem().cell_material[cell.root]]) {
    PairMoments entries = piece.survey.Moments(number, patch);
    const double integral = piece.kind == Piece::Kind::kMass ? 0 : Total(entries);
    for (int i = 0; piece.kind != Piece::Kind::kMass && i < corners; ++i) {
      for (int j = 0; j < corners; ++j) {
        const Point& a = gradients[i];
        const Point& b = gradients[j];
        const double both_ways = a[piece.row] * b[piece.column] + a[piece.column] * b[piece.row];
        entries[i][j] = integral * (piece.kind == Piece::Kind::kIsotropic
                                        ? a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
                                        : (piece.row == piece.column ? 0.5 : 1) * both_ways);
      }
    }
    add(piece, entries);
  }
  for (int corner = 0; corner < corners; ++corner) {
    const int condition = domain_.ConditionAt(cell, corner);
    if (condition < 0) continue;
    patch.side = cell.RootSide(corner);
    for (const Piece& piece : of_condition_[condition])
      add(piece, piece.survey.Moments(number, patch));
  }
}

Doubt Coefficients::doubt() const {
  Doubt doubt = {remainder_};
  for (const auto* lists : {&of_material_, &of_condition_}) {
    for (const std::vector<Piece>& pieces : *lists) {
      for (const Piece& piece : pieces) doubt.Include({piece.survey.RelativeError()});
    }
  }
  for (const TimeFunction& factor : factors_) doubt.Include({factor.RelativeError()});
  return doubt;
}

int64_t Coefficients::bytes() const {
  int64_t sum = assembler_->bytes();
  for (const std::vector<Piece>& pieces : of_material_) {
    for (const Piece& piece : pieces) sum += piece.survey.bytes();
  }
  return sum;
}

}  // namespace stave
