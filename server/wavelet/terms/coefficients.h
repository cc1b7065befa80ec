// Turns capacity, conductivity, reaction and transfer into the forms of the equation.
//
// A coefficient that varies in time is split into products of a factor in time and one in space.
// Gradients are constant on a cell, so diffusion needs only each factor's integral there; the
// others need its moments against products of two hats.
#pragma once

#include <deque>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "server/wavelet/space/rows.h"
#include "server/wavelet/spacetime/forms.h"
#include "server/wavelet/terms/adaptive_quadrature.h"
#include "server/wavelet/terms/data_indicators.h"
#include "server/wavelet/terms/domain.h"
#include "server/wavelet/terms/rough_moments.h"
#include "server/wavelet/terms/scaling.h"
#include "server/wavelet/terms/time_function.h"

namespace stave::wavelet {

// Some materials' cells, and some conditions' sides.
struct Support {
  std::vector<size_t> materials;
  std::vector<size_t> conditions;
};

// A conductivity that jumps, or changes fast, inside cells: its integrals at one moment.
struct RoughConductivity {
  RoughMoment moment;
  AdaptiveQuadrature quadrature;
};

class Coefficients {
 public:
  // Each of `measures` gets a plain mass form on its support.
  Coefficients(const Workspace& workspace, const MeshedDomain& domain, const Numbering& numbering,
               const Scaling& scaling, std::span<const Support> measures, double norm_shift,
               int effort);

  // Keeps up with the hierarchy. True if the rows of the initial mesh have changed.
  bool Update(Workspace& workspace);

  const Forms& forms() const { return forms_; }
  // The mean conductivity's form, and the capacity's.
  const Rows& diffusion() const { return assembler_->rows(diffusion_table_); }
  const Rows& measure(size_t k) const {
    return assembler_->rows(first_measure_ + static_cast<int>(k));
  }
  // The solution grows by at most exp(growth) of itself. It is 0 unless a reaction is negative.
  double growth() const { return growth_; }
  std::span<const RoughConductivity> rough_conductivities() const { return rough_conductivities_; }
  // Their largest ratio of the arithmetic to the harmonic mean on any cell.
  double contrast() const { return contrast_; }
  QuadratureError quadrature_error() const;
  int64_t bytes() const;

 private:
  // Where a piece is added: to one of the two forms in a table of rows.
  struct Target {
    int table;
    double Entry::*form;
    double factor;
  };
  // A factor in space: of a mass form, of a scalar conductivity, or of one entry in a matrix.
  struct Piece {
    enum class Kind : uint8_t { kMass, kIsotropic, kEntry };
    AdaptiveQuadrature quadrature;
    Kind kind;
    int row;
    int column;
    std::vector<Target> targets;
  };
  class Builder;

  void Integrate(int number, const Cell& cell, std::span<CellMatrix> matrices) const;

  const MeshedDomain& domain_;
  std::vector<std::vector<Piece>> of_material_;
  std::vector<std::vector<Piece>> of_condition_;
  std::deque<TimeFunction> factors_;
  std::vector<RoughConductivity> rough_conductivities_;
  std::optional<RowAssembler> assembler_;
  Forms forms_;
  int diffusion_table_ = 0;
  int first_measure_ = 0;
  double growth_ = 0;
  double contrast_ = 1;
  double remainder_ = 0;
};

}  // namespace stave::wavelet
