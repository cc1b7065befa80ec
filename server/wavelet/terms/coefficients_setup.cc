// Decides which tables of rows a problem needs, and which pieces of its coefficients go where.
// A table holds two forms, which are called its stiffness and its mass.
#include <algorithm>
#include <utility>

#include "server/wavelet/terms/coefficients.h"
#include "server/wavelet/terms/cross_approximation.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {

class Coefficients::Builder {
 public:
  Builder(Coefficients& out, const Workspace& workspace, const Scaling& scaling, int effort)
      : out_(out),
        workspace_(workspace),
        domain_(out.domain_),
        problem_(domain_.problem()),
        scaling_(scaling),
        effort_(effort) {}

  // Returns the number of tables. They are: the steady forms; the norm and the diffusion, where
  // they differ from those; the measures; the varying forms.
  int Run(std::span<const Support> measures) {
    std::vector<double> heating;
    bool varies = false;
    bool absorbs = false;
    for (size_t m = 0; m < problem_.materials.size(); ++m) {
      const Material& material = problem_.materials[m];
      heating.push_back(HeatingRate(m));
      varies |= material.reaction.uses_time() ||
                std::ranges::any_of(material.conductivity, &Formula::uses_time);
      absorbs |= !material.reaction.is_zero();
    }
    for (const BoundaryCondition& condition : problem_.conditions) {
      varies |= condition.transfer.uses_time();
      absorbs |= !condition.transfer.is_zero();
    }
    out_.growth_ = std::ranges::max(heating) * problem_.end;
    norm_table_ = varies || out_.growth_ > 0 ? 1 : 0;
    out_.diffusion_table_ = absorbs ? norm_table_ + 1 : norm_table_;
    out_.first_measure_ = out_.diffusion_table_ + 1;
    first_varying_ = out_.first_measure_ + static_cast<int>(measures.size());

    for (size_t m = 0; m < problem_.materials.size(); ++m) AddMaterial(m, heating[m]);
    for (size_t c = 0; c < problem_.conditions.size(); ++c) {
      AddCoefficient(problem_.conditions[c].transfer, {Piece::Kind::kMass}, ConditionPlace(c),
                     "transfer");
    }
    for (size_t k = 0; k < measures.size(); ++k) {
      const std::vector<Target> target = {
          {out_.first_measure_ + static_cast<int>(k), &Entry::mass, 1}};
      for (const size_t m : measures[k].materials)
        AddPiece(Formula(1), {}, MaterialPlace(m), "", target);
      for (const size_t c : measures[k].conditions)
        AddPiece(Formula(1), {}, ConditionPlace(c), "", target);
    }
    return first_varying_ + static_cast<int>(out_.factors_.size() + 1) / 2;
  }

  void Connect(double norm_shift) {
    out_.forms_ = {&out_.assembler_->rows(0), {}, &out_.assembler_->rows(norm_table_), norm_shift};
    for (size_t k = 0; k < out_.factors_.size(); ++k) {
      if (k % 2 == 0)
        out_.forms_.varying.push_back(
            {&out_.assembler_->rows(first_varying_ + static_cast<int>(k) / 2)});
      const TimeGram gram = [factor = &out_.factors_[k]](Wavelet pair) {
        return factor->Gram(pair);
      };
      // A last factor without a partner stands in for it, on a form that is 0.
      out_.forms_.varying.back().factors[1] = out_.forms_.varying.back().factors[k % 2] = gram;
    }
  }

  bool exact() const { return exact_; }

 private:
  struct Role {
    Piece::Kind kind = Piece::Kind::kMass;
    int row = 0;
    int column = 0;
  };
  struct Place {
    std::span<const Site> sites;
    std::vector<Piece>* pieces;
  };

  Place MaterialPlace(size_t m) const { return {domain_.material_sites(m), &out_.of_material_[m]}; }
  Place ConditionPlace(size_t c) const {
    return {domain_.condition_sites(c), &out_.of_condition_[c]};
  }

  // The largest -reaction / capacity of a material, or 0.
  double HeatingRate(size_t m) const {
    const Material& material = problem_.materials[m];
    const std::span<const Site> sites = domain_.material_sites(m);
    if (sites.empty() || material.reaction.Enclose(domain_.box()).low >= 0) return 0;
    constexpr int kTimes = kTuning.time.snapshots;
    double lowest = 0;
    for (int k = 0; k < (material.reaction.uses_time() ? kTimes : 1); ++k) {
      const Formula snapshot =
          material.reaction.AtTime(problem_.end * (k + kTuning.time.snapshot_place) / kTimes);
      lowest = std::min(
          lowest, AdaptiveQuadrature(workspace_, domain_, snapshot, sites, "reaction", 0).low());
    }
    return -lowest /
           AdaptiveQuadrature(workspace_, domain_, material.capacity, sites, "capacity", 0).low();
  }

  void AddMaterial(size_t m, double heating) {
    const Material& material = problem_.materials[m];
    const Place place = MaterialPlace(m);
    std::vector<Target> masses;
    for (int table = 0; table <= out_.diffusion_table_; ++table)
      masses.push_back({table, &Entry::mass, scaling_.mass});
    // The norm takes a negative reaction with the other sign.
    if (heating > 0)
      masses.push_back({norm_table_, &Entry::stiffness, 2 * heating * scaling_.flow});
    AddPiece(material.capacity, {}, place, "capacity", masses);
    AddCoefficient(material.reaction, {}, place, "reaction");

    const bool scalar = material.conductivity.size() == 1;
    for (int row = 0; row < (scalar ? 1 : problem_.dimension); ++row) {
      for (int column = 0; column <= row; ++column) {
        const Formula& entry = material.conductivity[row * problem_.dimension + column];
        AddCoefficient(entry, {scalar ? Piece::Kind::kIsotropic : Piece::Kind::kEntry, row, column},
                       place, "conductivity");
        if (row == column) AddIfRough(entry, place.sites);
      }
    }
  }

  void AddIfRough(const Formula& conductivity, std::span<const Site> sites) {
    for (const RoughMoment& moment : RoughMoments(conductivity, domain_.box())) {
      out_.rough_conductivities_.push_back(
          {moment, AdaptiveQuadrature(workspace_, domain_, conductivity.AtTime(moment.time), sites,
                                      "conductivity", effort_)});
      for (const AdaptiveQuadrature::Node& node :
           out_.rough_conductivities_.back().quadrature.nodes()) {
        if (node.measure == 0) continue;
        out_.contrast_ = std::max(out_.contrast_, node.mean() * node.reciprocal / node.measure);
      }
    }
  }

  void AddCoefficient(const Formula& formula, Role role, Place place, const std::string& name) {
    if (formula.is_zero() || place.sites.empty()) return;
    Separation parts =
        formula.uses_time() ? formula.Separate(domain_.box()) : Separation{{{Formula(1), formula}}};
    if (!parts.rest.is_zero()) {
      const bool positive = role.kind != Piece::Kind::kMass && role.row == role.column;
      const CrossApproximation crosses = ApproximateByCrosses(
          workspace_, domain_, parts.rest, formula, positive, place.sites, name, effort_);
      parts.products.insert(parts.products.end(), crosses.products.begin(), crosses.products.end());
      out_.remainder_ = std::max(out_.remainder_, crosses.remainder);
    }
    for (const auto& [time, space] : parts.products) {
      std::vector<Target> targets;
      double mean = time.constant().value_or(0);
      if (time.uses_time()) {
        const int factor = FactorNumber(time, name);
        mean = out_.factors_[factor].mean();
        targets.push_back({first_varying_ + factor / 2,
                           factor % 2 == 0 ? &Entry::stiffness : &Entry::mass, scaling_.flow});
      } else {
        targets.push_back({0, &Entry::stiffness, mean * scaling_.flow});
      }
      if (norm_table_ > 0)
        targets.push_back({norm_table_, &Entry::stiffness, mean * scaling_.flow});
      if (out_.diffusion_table_ > norm_table_ && role.kind != Piece::Kind::kMass) {
        targets.push_back({out_.diffusion_table_, &Entry::stiffness, mean * scaling_.flow});
      }
      AddPiece(space, role, place, name, std::move(targets));
    }
  }

  int FactorNumber(const Formula& time, const std::string& name) {
    const auto known = std::ranges::find(out_.factors_, time, &TimeFunction::formula);
    const auto number = static_cast<int>(known - out_.factors_.begin());
    if (known == out_.factors_.end())
      out_.factors_.emplace_back(workspace_, time, problem_.end, name, effort_);
    return number;
  }

  void AddPiece(const Formula& space, Role role, Place place, const std::string& name,
                std::vector<Target> targets) {
    exact_ &= !space.uses_space();
    place.pieces->push_back(
        {AdaptiveQuadrature(workspace_, domain_, space, place.sites, name, effort_), role.kind,
         role.row, role.column, std::move(targets)});
  }

  Coefficients& out_;
  const Workspace& workspace_;
  const MeshedDomain& domain_;
  const Problem& problem_;
  const Scaling& scaling_;
  int effort_;
  int norm_table_ = 0;
  int first_varying_ = 0;
  bool exact_ = true;
};

Coefficients::Coefficients(const Workspace& workspace, const MeshedDomain& domain,
                           const Numbering& numbering, const Scaling& scaling,
                           std::span<const Support> measures, double norm_shift, int effort)
    : domain_(domain),
      of_material_(domain.problem().materials.size()),
      of_condition_(domain.problem().conditions.size()) {
  Builder builder(*this, workspace, scaling, effort);
  const int tables = builder.Run(measures);
  assembler_.emplace(numbering, tables, builder.exact(), !domain.weighted());
  builder.Connect(norm_shift);
}

}  // namespace stave::wavelet
