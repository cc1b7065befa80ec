#include "server/wavelet/terms/coefficients.h"

#include <algorithm>

namespace stave::wavelet {
namespace {

template <class Product>
HatMoments Products(const std::array<Point, kMaxCorners>& gradients, const Product& product) {
  const auto row = [&](const Point& a) -> Barycentric {
    return {product(a, gradients[0]), product(a, gradients[1]), product(a, gradients[2]),
            product(a, gradients[3])};
  };
  return {row(gradients[0]), row(gradients[1]), row(gradients[2]), row(gradients[3])};
}

}  // namespace

bool Coefficients::Update(Workspace& workspace) {
  for (auto* lists : {&of_material_, &of_condition_}) {
    for (std::vector<Piece>& pieces : *lists) {
      for (Piece& piece : pieces) piece.quadrature.Follow(workspace);
    }
  }
  for (RoughConductivity& rough : rough_conductivities_) rough.quadrature.Follow(workspace);
  assembler_->Update(workspace,
                     [this](int number, const Cell& cell, std::span<CellMatrix> matrices) {
                       Integrate(number, cell, matrices);
                     });
  return !assembler_->exact();
}

void Coefficients::Integrate(int number, const Cell& cell, std::span<CellMatrix> matrices) const {
  std::ranges::fill(matrices, CellMatrix{});
  const auto add = [&](const Piece& piece, const HatMoments& entries) {
    for (const Target& target : piece.targets) {
      CellMatrix& matrix = matrices[target.table];
      const auto [table, form, factor] = target;
#pragma GCC unroll 16
      for (int k = 0; k < kMaxCorners * kMaxCorners; ++k) {
        matrix[k / kMaxCorners][k % kMaxCorners].*form +=
            factor * entries[k / kMaxCorners][k % kMaxCorners];
      }
    }
  };
  Patch patch = {domain_.hierarchy().simplex(cell)};
  const auto gradients = Gradients(patch.simplex);
  for (const Piece& piece : of_material_[domain_.problem().cell_material[cell.root]]) {
    if (piece.kind == Piece::Kind::kMass) {
      add(piece, piece.quadrature.Moments(number, patch));
      continue;
    }
    const double integral = piece.quadrature.Integral(number, patch);
    if (piece.kind == Piece::Kind::kIsotropic) {
      add(piece, Products(gradients, [=](const Point& a, const Point& b) {
            return integral * (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]);
          }));
      continue;
    }
    const double factor = piece.row == piece.column ? integral / 2 : integral;
    add(piece, Products(gradients, [&](const Point& a, const Point& b) {
          return factor * (a[piece.row] * b[piece.column] + a[piece.column] * b[piece.row]);
        }));
  }
  for (int corner = 0; corner <= cell.dimension; ++corner) {
    const int condition = domain_.ConditionAt(cell, corner);
    if (condition < 0) continue;
    patch.side = cell.RootSide(corner);
    for (const Piece& piece : of_condition_[condition])
      add(piece, piece.quadrature.Moments(number, patch));
  }
}

QuadratureError Coefficients::quadrature_error() const {
  QuadratureError error = {remainder_};
  for (const auto* lists : {&of_material_, &of_condition_}) {
    for (const std::vector<Piece>& pieces : *lists) {
      for (const Piece& piece : pieces) error.Include({piece.quadrature.RelativeError()});
    }
  }
  for (const TimeFunction& factor : factors_) error.Include({factor.RelativeError()});
  return error;
}

int64_t Coefficients::bytes() const {
  int64_t sum = assembler_->bytes();
  for (const RoughConductivity& rough : rough_conductivities_) sum += rough.quadrature.bytes();
  for (const std::vector<Piece>& pieces : of_material_) {
    for (const Piece& piece : pieces) sum += piece.quadrature.bytes();
  }
  return sum;
}

}  // namespace stave::wavelet
