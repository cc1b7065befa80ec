// The private types of `GeneralTerms`.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "server/marching/terms/general_terms.h"
#include "server/marching/terms/scatter.h"

namespace stave::marching {

// Point q of piece k has the index k * points + q.
struct GeneralTerms::Batch {
  int count() const { return static_cast<int>(pieces.size()); }
  const std::array<Point, kMaxDimension>& Gradients(int piece, int q) const {
    return gradients[curved ? piece * points + q : piece];
  }

  int physics = 0;
  int points = 0;                            // Of each piece.
  int dimension = 0;                         // That of the gradients; 0 if none are needed.
  std::shared_ptr<const DenseMatrix> table;  // The values, and the derivatives if they are needed.
  std::vector<int> pieces;
  std::vector<double> weights;
  std::array<std::vector<double>, kMaxDimension> x;
  bool curved = false;
  std::vector<std::array<Point, kMaxDimension>> gradients;
  // Where latent heat is carried, each cell also has points on its sides. These have no weight,
  // but the outward normal times their share of the side's measure.
  std::vector<Point> normals;
};

struct GeneralTerms::Slot {
  Contributions energy;
  Contributions residual;
  PointValues values;
  DenseMatrix local;   // A column for each piece: its coefficients, and later its residual.
  DenseMatrix stored;  // Likewise its energy.
  DenseMatrix fields;  // The rows of the table, for each piece.
  DenseMatrix tests;
  DenseMatrix trial;
  DenseMatrix matrix;
  std::vector<double> supplied;  // Per piece.
  double carried = 0;
  bool self_heating = false;
};

}  // namespace stave::marching
