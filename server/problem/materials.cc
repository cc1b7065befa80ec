#include "server/problem/materials.h"

#include <algorithm>
#include <array>
#include <map>
#include <string>
#include <utility>

#include "server/base/status_macros.h"
#include "server/problem/data_check.h"
#include "server/problem/equation_entry.h"
#include "server/problem/limits.h"

namespace stave {
namespace {

using enum EquationEntry::Key;

// For each key, the entry that sets it: 0 for [equation], and k for the k-th region.
using KeyOrigins = std::array<int, kKeyCount>;

// An upper estimate for a material with its terms, whose formulas are shared.
constexpr int64_t kBytesPerMaterial = 2048;

// The cells that take each key from the same entry. They become one material.
struct Overlap {
  KeyOrigins origins = {};
  int last_region = 0;
  int64_t given_cells = 0;
  double measure = 0;
  std::vector<int> cells;
};

bool IsAtRest(const std::vector<KeyedFormula>& velocity) {
  return std::ranges::all_of(velocity, [](const KeyedFormula& v) { return v.formula.is_zero(); });
}

class MaterialAssigner {
 public:
  MaterialAssigner(CompileContext& context, DomainLocator& locator,
                   std::vector<EquationEntry> entries)
      : context_(context),
        locator_(locator),
        domain_(locator.domain()),
        entries_(std::move(entries)),
        degenerate_(entries_.size()) {
    const ProblemDescription& description = context.description;
    map_.of_given_cell.assign(domain_.given_cells.size(), 0);
    const bool sought = description.steady || description.periodic;
    const bool says_steady = SaysSteady(description.equation.initial, context.scope);
    const auto guesses = [](const RegionDescription& r) { return r.equation.initial.has_value(); };
    map_.steady_initial = says_steady && !sought;
    map_.has_initial = !says_steady && (!sought || description.equation.initial ||
                                        std::ranges::any_of(description.regions, guesses));
  }

  absl::StatusOr<MaterialMap> Assign(Selector& selector) && {
    for (int entry = 1; entry < std::ssize(entries_); ++entry) {
      STAVE_RETURN_IF_ERROR(AddRegion(entry, selector));
    }
    DropEmptyOverlaps();
    STAVE_RETURN_IF_ERROR(context_.budget.Reserve(kBytesPerMaterial * std::ssize(overlaps_)));
    for (int entry = 0; entry < std::ssize(entries_); ++entry) {
      STAVE_RETURN_IF_ERROR(FinishEntry(entry));
    }
    for (const Overlap& overlap : overlaps_) {
      STAVE_RETURN_IF_ERROR(CheckMelting(overlap));
      STAVE_RETURN_IF_ERROR(CheckAtStart(overlap));
      map_.materials.push_back(MakeMaterial(overlap));
      AddTerms(overlap);
    }
    const auto exact = std::ranges::count_if(
        map_.materials, [](const Material& material) { return material.exact.has_value(); });
    if (exact > 0 && exact < std::ssize(map_.materials)) {
      return BadKey("equation.exact", "is given in some regions, so it is needed in all cells");
    }
    return std::move(map_);
  }

 private:
  const std::vector<KeyedFormula>& FormulasOf(const Overlap& overlap, int key) const {
    return entries_[overlap.origins[key]].formulas[key];
  }

  // In a steady state, material at rest stores nothing.
  bool Ignores(const Overlap& overlap, int key) const {
    return (key == kCapacity || key == kLatentHeat || key == kMelting) &&
           context_.description.steady && IsAtRest(FormulasOf(overlap, kVelocity));
  }

  absl::Status AddRegion(int entry, Selector& selector) {
    const RegionDescription& region = context_.description.regions[entry - 1];
    const std::string& key = entries_[entry].entry;
    STAVE_RETURN_IF_ERROR(CheckEntryName(key, region.name));
    STAVE_ASSIGN_OR_RETURN(const std::vector<int> cells, selector.Cells(key, region.selection));
    STAVE_RETURN_IF_ERROR(selector.NameCells(region.name, cells));
    Override(entry, cells);
    return CheckLimit(key, overlaps_.size(), kMaxMaterials, "different overlaps of regions");
  }

  // Lets the entry set its keys on these given cells.
  void Override(int entry, const std::vector<int>& cells) {
    std::vector<int> successors(overlaps_.size(), -1);
    std::map<KeyOrigins, int> added;
    for (const int cell : cells) {
      int& successor = successors[map_.of_given_cell[cell]];
      if (successor < 0) {
        KeyOrigins origins = overlaps_[map_.of_given_cell[cell]].origins;
        for (int key = 0; key < kKeyCount; ++key) {
          if (!entries_[entry].formulas[key].empty()) origins[key] = entry;
        }
        const auto [found, is_new] = added.emplace(origins, overlaps_.size());
        if (is_new) overlaps_.push_back({origins, entry});
        successor = found->second;
      }
      map_.of_given_cell[cell] = successor;
    }
    ProblemSummary::Entry& selected = selected_.emplace_back();
    selected.count = std::ssize(cells);
    for (const int cell : cells) selected.measure += domain_.given_cells[cell].measure;
  }

  void DropEmptyOverlaps() {
    std::vector<int> numbers(overlaps_.size(), -1);
    std::vector<Overlap> kept;
    for (size_t cell = 0; cell < domain_.given_cells.size(); ++cell) {
      int& overlap = map_.of_given_cell[cell];
      if (numbers[overlap] < 0) {
        numbers[overlap] = static_cast<int>(kept.size());
        kept.push_back(overlaps_[overlap]);
      }
      overlap = numbers[overlap];
      ++kept[overlap].given_cells;
      kept[overlap].measure += domain_.given_cells[cell].measure;
    }
    overlaps_ = std::move(kept);
    for (int cell = 0; cell < std::ssize(domain_.cells); ++cell) {
      overlaps_[map_.of_given_cell[domain_.cell_origin[cell]]].cells.push_back(cell);
    }
  }

  // The count and measure of the cells whose overlap passes the test.
  template <typename Test>
  ProblemSummary::Entry Total(const Test& test) const {
    ProblemSummary::Entry total;
    for (const Overlap& overlap : overlaps_) {
      if (!test(overlap)) continue;
      total.count += overlap.given_cells;
      total.measure += overlap.measure;
    }
    return total;
  }

  // A check of data on the cells whose overlap passes the test.
  template <typename Test>
  DataCheck CheckOn(const Test& test) const {
    return DataCheck(context_, locator_, [this, test] {
      std::vector<Simplex> simplices;
      for (const Overlap& overlap : overlaps_) {
        if (!test(overlap)) continue;
        for (const int cell : overlap.cells) simplices.push_back(domain_.CellSimplex(cell));
      }
      return simplices;
    });
  }

  // Checks each key on the cells where it holds in the end, and spreads a power over them.
  absl::Status FinishEntry(int entry) {
    for (int key = 0; key < kKeyCount; ++key) {
      std::vector<KeyedFormula>& formulas = entries_[entry].formulas[key];
      if (formulas.empty()) continue;
      const auto holds = [this, entry, key](const Overlap& overlap) {
        return overlap.origins[key] == entry && !Ignores(overlap, key);
      };
      const ProblemSummary::Entry held = Total(holds);
      if (held.count == 0) continue;
      DataCheck check = CheckOn(holds);
      STAVE_RETURN_IF_ERROR(CheckKey(entry, key, check));
      degenerate_[entry][key] = check.degenerate();
      if (key != kSource || !entries_[entry].is_power) continue;
      formulas[0].formula = Formula(1 / held.measure) * formulas[0].formula;
      if (held.count < selected_[entry - 1].count) {
        context_.warnings.push_back(formulas[0].key + ": a later region sets the source in a " +
                                    "part of this one, so the whole power goes into the rest");
      }
    }
    if (entry > 0) DescribeRegion(entry);
    return absl::OkStatus();
  }

  absl::Status CheckKey(int entry, int key, DataCheck& check) const {
    std::vector<KeyedFormula> formulas = entries_[entry].formulas[key];
    if (key == kConductivity && formulas.size() > 1) {
      return check.RequireDefinite(entries_[entry].FullKey(key), formulas);
    }
    // The exact solution is used at the end alone, and is often singular at the start.
    if (key == kExact) formulas[0].formula = formulas[0].formula.AtTime(context_.end);
    const bool positive = key == kCapacity || key == kConductivity;
    for (const KeyedFormula& datum : formulas) {
      STAVE_RETURN_IF_ERROR(check.Require(datum, positive ? Rule::kPositive : Rule::kFinite));
    }
    return absl::OkStatus();
  }

  absl::Status CheckMelting(const Overlap& overlap) const {
    if (Ignores(overlap, kLatentHeat)) return absl::OkStatus();
    const std::vector<KeyedFormula>& heat = FormulasOf(overlap, kLatentHeat);
    const std::vector<KeyedFormula>& range = FormulasOf(overlap, kMelting);
    if (!heat.empty() && !heat[0].formula.is_zero() && range.empty()) {
      return BadKey(heat[0].key, "needs `melting` too, as [solidus, liquidus]");
    }
    // [equation] may give the range for regions that differ in their latent heat.
    const int origin = overlap.origins[kMelting];
    const auto melts = [&](const Overlap& other) {
      return other.origins[kMelting] == origin && !FormulasOf(other, kLatentHeat).empty();
    };
    if (!range.empty() && heat.empty() && std::ranges::none_of(overlaps_, melts)) {
      return BadKey(range[0].key, "needs `latent_heat` too, per volume");
    }
    return absl::OkStatus();
  }

  // The initial value is the only u that is known to be reached. A coefficient may be zero there,
  // as the conductivity u^2 is ahead of a front.
  absl::Status CheckAtStart(const Overlap& overlap) const {
    const ProblemDescription& description = context_.description;
    if (!map_.has_initial || description.steady || description.periodic) return absl::OkStatus();
    DataCheck check = CheckOn([&overlap](const Overlap& other) { return &other == &overlap; });
    const Formula& initial = FormulasOf(overlap, kInitial)[0].formula;
    for (const int key : {kCapacity, kConductivity, kReaction, kSource}) {
      const std::vector<KeyedFormula>& formulas = FormulasOf(overlap, key);
      for (size_t k = 0; k < formulas.size(); ++k) {
        if (!formulas[k].formula.uses_solution()) continue;
        const bool signed_entry =
            key == kReaction || key == kSource || k % (domain_.dimension + 1) != 0;
        STAVE_RETURN_IF_ERROR(check.RequireAtStart(
            formulas[k], signed_entry ? Rule::kFinite : Rule::kNonNegative, initial));
      }
    }
    return absl::OkStatus();
  }

  void DescribeRegion(int entry) {
    const RegionDescription& region = context_.description.regions[entry - 1];
    std::vector<std::string> keys;
    for (int key = 0; key < kKeyCount; ++key) {
      if (!entries_[entry].formulas[key].empty()) keys.emplace_back(entries_[entry].NameOf(key));
    }
    ProblemSummary::Entry summary = Total(
        [&](const Overlap& overlap) { return std::ranges::count(overlap.origins, entry) > 0; });
    if (keys.empty()) summary = selected_[entry - 1];
    summary.key = entries_[entry].entry;
    summary.meaning =
        absl::StrCat(region.name, region.name.empty() ? "" : ", ", SelectionText(region.selection),
                     ": ", keys.empty() ? "sets nothing" : ListText(keys));
    if (summary.count == 0) {
      context_.warnings.push_back(summary.key +
                                  ": has no effect, because later regions override all of it");
    }
    map_.entries.push_back(std::move(summary));
  }

  Material MakeMaterial(const Overlap& overlap) const {
    const auto of = [&](int key) -> const auto& { return FormulasOf(overlap, key); };
    Material material = {
        .capacity = Ignores(overlap, kCapacity) ? Formula(1) : of(kCapacity)[0].formula,
        .reaction = of(kReaction)[0].formula,
        .source = of(kSource)[0].formula,
        .initial = of(kInitial)[0].formula,
        .region = overlap.last_region};
    if (!of(kExact).empty()) material.exact = of(kExact)[0].formula;
    const int d = domain_.dimension;
    for (int k = 0; k < std::ssize(of(kConductivity)); ++k) {
      const int upper = std::min(k, k % d * d + k / d);
      material.conductivity.push_back(of(kConductivity)[upper].formula);
    }
    if (!Ignores(overlap, kLatentHeat) && !of(kLatentHeat).empty() && !of(kMelting).empty()) {
      material.latent_heat = of(kLatentHeat)[0].formula(0, {});
      material.melting = {of(kMelting)[0].formula(0, {}), of(kMelting)[1].formula(0, {})};
    }
    if (!IsAtRest(of(kVelocity))) {
      for (const KeyedFormula& entry : of(kVelocity)) material.velocity.push_back(entry.formula);
    }
    return material;
  }

  // For the newest material.
  void AddTerms(const Overlap& overlap) {
    const Material& material = map_.materials.back();
    const auto add = [&](Term::Kind kind, int key, std::vector<Formula> coefficients) {
      const int entry = overlap.origins[key];
      map_.terms.push_back({kind, Term::Part::kMaterial,
                            static_cast<int>(map_.materials.size()) - 1, std::move(coefficients),
                            entries_[entry].FullKey(key), degenerate_[entry][key]});
    };
    using Kind = Term::Kind;
    add(Kind::kStorage, kCapacity, {material.capacity});
    if (material.latent_heat != 0) {
      add(Kind::kLatent, kLatentHeat,
          {Formula(material.latent_heat), Formula(material.melting[0]),
           Formula(material.melting[1])});
    }
    add(Kind::kConduction, kConductivity, material.conductivity);
    if (!material.velocity.empty()) add(Kind::kAdvection, kVelocity, material.velocity);
    if (!material.reaction.is_zero())
      add(Kind::kExchange, kReaction, {material.reaction, Formula()});
    if (!material.source.is_zero()) add(Kind::kSupply, kSource, {material.source});
    add(Kind::kInitial, kInitial, {material.initial});
  }

  CompileContext& context_;
  DomainLocator& locator_;
  const Domain& domain_;
  std::vector<EquationEntry> entries_;
  std::vector<std::array<bool, kKeyCount>> degenerate_;  // Per entry and key; as in Term.
  std::vector<ProblemSummary::Entry> selected_;  // Per region, before later ones override it.
  std::vector<Overlap> overlaps_ = {{}};
  MaterialMap map_;
};

}  // namespace

absl::StatusOr<MaterialMap> AssignMaterials(CompileContext& context, DomainLocator& locator,
                                            Selector& selector) {
  STAVE_ASSIGN_OR_RETURN(std::vector<EquationEntry> entries,
                         ParseEquationEntries(context, locator.domain().dimension));
  return MaterialAssigner(context, locator, std::move(entries)).Assign(selector);
}

}  // namespace stave
