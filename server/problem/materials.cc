#include "server/problem/materials.h"

#include <algorithm>
#include <array>
#include <utility>

#include "server/base/status_macros.h"
#include "server/problem/data_check.h"
#include "server/problem/limits.h"

namespace stave {
namespace {

enum EquationKey { kCapacity, kConductivity, kReaction, kSource, kInitial, kExact, kEquationKeys };
constexpr std::array<const char*, kEquationKeys> kEquationKeyNames = {
    "capacity", "conductivity", "reaction", "source", "initial", "exact"};

// What [equation], which is layer 0, or one region says. A key that it leaves out has no formula.
struct EquationLayer {
  std::string key;
  std::array<std::vector<KeyedFormula>, kEquationKeys> formulas;
  bool is_power = false;  // The source is a total.
};

// Cells that take each key from the same layer.
struct LayerChoice {
  std::array<int, kEquationKeys> layers = {};
  int last_region = 0;
};

// One scalar, or the whole matrix.
absl::StatusOr<std::vector<KeyedFormula>> ParseConductivity(const std::string& key,
                                                            const std::vector<std::string>& texts,
                                                            const Scope& scope, size_t d) {
  if (texts.size() > 1 && texts.size() != d && texts.size() != d * d) {
    return BadKey(key, "has ", texts.size(), " entries, but in ", d, "D it is one value, a ",
                  "diagonal of ", d, " or a matrix of ", d, " by ", d);
  }
  std::vector<KeyedFormula> entries(texts.size() > 1 ? d * d : texts.size());
  for (size_t k = 0; k < texts.size(); ++k) {
    if (texts.size() == 1) {
      STAVE_ASSIGN_OR_RETURN(entries[0], scope.Parse(key, texts[k]));
    } else if (texts.size() == d) {
      STAVE_ASSIGN_OR_RETURN(entries[k * (d + 1)], scope.Parse(EntryKey(key, k), texts[k]));
    } else {
      STAVE_ASSIGN_OR_RETURN(entries[k],
                             scope.Parse(EntryKey(EntryKey(key, k / d), k % d), texts[k]));
    }
  }
  return entries;
}

absl::StatusOr<EquationLayer> ParseLayer(const std::string& key, const EquationDescription& given,
                                         const Scope& scope, int dimension) {
  EquationLayer layer = {key};
  const std::array<FormulaText, kEquationKeys> texts = {
      given.capacity, std::nullopt, given.reaction, given.source, given.initial, given.exact};
  for (int k = 0; k < kEquationKeys; ++k) {
    const FormulaText& text = texts[k];
    if (!text) continue;
    STAVE_ASSIGN_OR_RETURN(const KeyedFormula datum,
                           scope.Parse(key + "." + kEquationKeyNames[k], *text));
    if ((k == kCapacity || k == kInitial) && datum.formula.uses_time()) {
      return BadKey(datum.key, "must not depend on t");
    }
    layer.formulas[k] = {datum};
  }
  STAVE_ASSIGN_OR_RETURN(
      layer.formulas[kConductivity],
      ParseConductivity(key + ".conductivity", given.conductivity, scope, dimension));
  return layer;
}

class MaterialAssigner {
 public:
  MaterialAssigner(const ProblemDescription& description, const Domain& domain, const Scope& scope,
                   Warnings& warnings)
      : description_(description), domain_(domain), scope_(scope), warnings_(warnings) {
    map_.of_given_cell.assign(domain.given_cells.size(), 0);
  }

  absl::StatusOr<MaterialMap> Assign(Selector& selector) && {
    STAVE_RETURN_IF_ERROR(AddEquation());
    for (const RegionDescription& region : description_.regions) {
      STAVE_RETURN_IF_ERROR(AddRegion(region, selector));
    }
    DropEmptyChoices();
    for (int layer = 0; layer < std::ssize(layers_); ++layer) {
      STAVE_RETURN_IF_ERROR(FinishLayer(layer));
    }
    for (const LayerChoice& choice : choices_) {
      map_.materials.push_back(MakeMaterial(choice));
      AddTerms(choice);
    }
    const auto exact = std::ranges::count_if(
        map_.materials, [](const Material& material) { return material.exact.has_value(); });
    if (exact > 0 && exact < std::ssize(map_.materials)) {
      return BadKey("equation.exact", "is given in some regions, so it is needed in all cells");
    }
    return std::move(map_);
  }

 private:
  absl::Status AddEquation() {
    EquationDescription equation = description_.equation;
    equation.capacity = equation.capacity.value_or("1");
    if (equation.conductivity.empty()) equation.conductivity = {"1"};
    for (FormulaText* text : {&equation.reaction, &equation.source, &equation.initial}) {
      *text = text->value_or("0");
    }
    STAVE_ASSIGN_OR_RETURN(layers_.emplace_back(),
                           ParseLayer("equation", equation, scope_, domain_.dimension));
    return absl::OkStatus();
  }

  absl::Status AddRegion(const RegionDescription& region, Selector& selector) {
    const std::string key = EntryKey("region", layers_.size() - 1);
    STAVE_ASSIGN_OR_RETURN(EquationLayer layer,
                           ParseLayer(key, region.equation, scope_, domain_.dimension));
    if (region.power) {
      if (region.equation.source) return BadKey(key, "has both `source` and `power`; keep one");
      STAVE_ASSIGN_OR_RETURN(const KeyedFormula power, scope_.ParsePower(key, *region.power));
      layer.formulas[kSource] = {power};
      layer.is_power = true;
    }
    STAVE_RETURN_IF_ERROR(
        CheckLimit(key + ".name", region.name.size(), kMaxNameLength, "characters"));
    if (region.name == "all")
      return BadKey(key + ".name", "\"all\" already means the whole domain");
    STAVE_ASSIGN_OR_RETURN(const std::vector<int> cells, selector.Cells(key, region.selection));
    if (!region.name.empty()) {
      std::vector<int>& named = map_.named_regions[region.name];
      named.insert(named.end(), cells.begin(), cells.end());
    }
    layers_.push_back(std::move(layer));
    Cover(cells);
    return CheckLimit(key, choices_.size(), kMaxMaterials, "different overlaps of regions");
  }

  // Lays the newest layer over these given cells.
  void Cover(const std::vector<int>& cells) {
    const int layer = static_cast<int>(layers_.size()) - 1;
    std::vector<int> successors(choices_.size(), -1);
    std::map<std::array<int, kEquationKeys>, int> added;
    for (const int cell : cells) {
      int& successor = successors[map_.of_given_cell[cell]];
      if (successor < 0) {
        LayerChoice choice = {choices_[map_.of_given_cell[cell]].layers, layer};
        for (int k = 0; k < kEquationKeys; ++k) {
          if (!layers_[layer].formulas[k].empty()) choice.layers[k] = layer;
        }
        const auto [entry, is_new] = added.emplace(choice.layers, choices_.size());
        if (is_new) choices_.push_back(choice);
        successor = entry->second;
      }
      map_.of_given_cell[cell] = successor;
    }
    ProblemSummary::Entry& selected = selected_.emplace_back();
    selected.count = std::ssize(cells);
    for (const int cell : cells) selected.measure += domain_.given_cells[cell].measure;
  }

  void DropEmptyChoices() {
    std::vector<int> numbers(choices_.size(), -1);
    std::vector<LayerChoice> kept;
    for (int& choice : map_.of_given_cell) {
      if (numbers[choice] < 0) {
        numbers[choice] = static_cast<int>(kept.size());
        kept.push_back(choices_[choice]);
      }
      choice = numbers[choice];
    }
    choices_ = std::move(kept);
    extents_.resize(choices_.size());
    for (size_t cell = 0; cell < domain_.given_cells.size(); ++cell) {
      Extent& extent = extents_[map_.of_given_cell[cell]];
      ++extent.given_cells;
      extent.measure += domain_.given_cells[cell].measure;
    }
    for (int cell = 0; cell < std::ssize(domain_.cells); ++cell) {
      extents_[map_.of_given_cell[domain_.cell_origin[cell]]].cells.push_back(cell);
    }
  }

  // The count and measure of the cells whose choice passes the test.
  template <typename Test>
  ProblemSummary::Entry Total(const Test& test) const {
    ProblemSummary::Entry total;
    for (size_t k = 0; k < choices_.size(); ++k) {
      if (!test(choices_[k])) continue;
      total.count += extents_[k].given_cells;
      total.measure += extents_[k].measure;
    }
    return total;
  }

  // Checks each key on the cells where it holds in the end, and spreads a power over them.
  absl::Status FinishLayer(int layer) {
    for (int key = 0; key < kEquationKeys; ++key) {
      const auto held =
          Total([&](const LayerChoice& choice) { return choice.layers[key] == layer; });
      std::vector<KeyedFormula>& formulas = layers_[layer].formulas[key];
      if (formulas.empty() || held.count == 0) continue;
      STAVE_RETURN_IF_ERROR(CheckKey(layer, key));
      if (key != kSource || !layers_[layer].is_power) continue;
      formulas[0].formula = Formula(1 / held.measure) * formulas[0].formula;
      if (held.count < selected_[layer - 1].count) {
        warnings_.push_back(formulas[0].key + ": a later region sets the source in a part of " +
                            "this one, so the whole power goes into the rest");
      }
    }
    if (layer > 0) DescribeRegion(layer);
    return absl::OkStatus();
  }

  absl::Status CheckKey(int layer, int key) const {
    DataCheck check(domain_.dimension, description_.end, [&] {
      std::vector<Simplex> simplices;
      for (size_t k = 0; k < choices_.size(); ++k) {
        if (choices_[k].layers[key] != layer) continue;
        for (const int cell : extents_[k].cells) simplices.push_back(domain_.CellSimplex(cell));
      }
      return simplices;
    });
    std::vector<KeyedFormula> formulas = layers_[layer].formulas[key];
    if (formulas.size() > 1) {
      return check.RequireDefinite(layers_[layer].key + ".conductivity", formulas);
    }
    // The exact solution is used at the end alone, and is often singular at the start.
    if (key == kExact) formulas[0].formula = formulas[0].formula.AtTime(description_.end);
    const bool positive = key == kCapacity || key == kConductivity;
    return check.Require(formulas[0], positive ? Rule::kPositive : Rule::kFinite);
  }

  void DescribeRegion(int layer) {
    const RegionDescription& region = description_.regions[layer - 1];
    std::vector<std::string> keys;
    for (int k = 0; k < kEquationKeys; ++k) {
      if (layers_[layer].formulas[k].empty()) continue;
      keys.emplace_back(k == kSource && region.power ? "power" : kEquationKeyNames[k]);
    }
    ProblemSummary::Entry entry = Total(
        [&](const LayerChoice& choice) { return std::ranges::count(choice.layers, layer) > 0; });
    if (keys.empty()) entry = selected_[layer - 1];
    entry.key = layers_[layer].key;
    entry.meaning =
        absl::StrCat(region.name, region.name.empty() ? "" : ", ", SelectionText(region.selection),
                     ": ", keys.empty() ? "sets nothing" : ListText(keys));
    if (entry.count == 0) {
      warnings_.push_back(entry.key + ": has no effect, because later regions override all of it");
    }
    map_.entries.push_back(std::move(entry));
  }

  Material MakeMaterial(const LayerChoice& choice) const {
    const auto of = [&](int key) -> const auto& {
      return layers_[choice.layers[key]].formulas[key];
    };
    Material material = {.capacity = of(kCapacity)[0].formula,
                         .reaction = of(kReaction)[0].formula,
                         .source = of(kSource)[0].formula,
                         .initial = of(kInitial)[0].formula,
                         .region = choice.last_region};
    if (!of(kExact).empty()) material.exact = of(kExact)[0].formula;
    const int d = domain_.dimension;
    for (int k = 0; k < std::ssize(of(kConductivity)); ++k) {
      const int upper = std::min(k, k % d * d + k / d);
      material.conductivity.push_back(of(kConductivity)[upper].formula);
    }
    return material;
  }

  // For the newest material.
  void AddTerms(const LayerChoice& choice) {
    const Material& material = map_.materials.back();
    const auto add = [&](Term::Kind kind, int key, std::vector<Formula> coefficients) {
      const EquationLayer& layer = layers_[choice.layers[key]];
      const char* name = key == kSource && layer.is_power ? "power" : kEquationKeyNames[key];
      map_.terms.push_back({kind, Term::Part::kMaterial,
                            static_cast<int>(map_.materials.size()) - 1, std::move(coefficients),
                            layer.key + "." + name});
    };
    using enum Term::Kind;
    add(kStorage, kCapacity, {material.capacity});
    add(kConduction, kConductivity, material.conductivity);
    if (!material.reaction.is_zero()) add(kExchange, kReaction, {material.reaction, Formula()});
    if (!material.source.is_zero()) add(kSupply, kSource, {material.source});
    add(kInitial, EquationKey::kInitial, {material.initial});
  }

  struct Extent {
    int64_t given_cells = 0;
    double measure = 0;
    std::vector<int> cells;
  };

  const ProblemDescription& description_;
  const Domain& domain_;
  const Scope& scope_;
  Warnings& warnings_;
  std::vector<EquationLayer> layers_;
  std::vector<ProblemSummary::Entry> selected_;  // Per region, before later ones override it.
  std::vector<LayerChoice> choices_ = {{}};      // These become the materials.
  std::vector<Extent> extents_;                  // Per choice.
  MaterialMap map_;
};

}  // namespace

absl::StatusOr<MaterialMap> AssignMaterials(const ProblemDescription& description,
                                            const Domain& domain, const Scope& scope,
                                            Selector& selector, Warnings& warnings) {
  return MaterialAssigner(description, domain, scope, warnings).Assign(selector);
}

std::vector<double> ConductivityJumps(const Domain& domain, const MaterialMap& map, int axis) {
  const auto [low, high] = domain.Bounds();
  int64_t budget = 3'000'000;
  std::vector<double> places;
  for (const Material& material : map.materials) {
    for (const Formula& entry : material.conductivity) {
      entry.AddJumps({.low = low, .high = high}, axis, budget, places);
      if (budget < 0) return {};
    }
  }
  std::ranges::sort(places);
  return places;
}

MeanCoefficients AverageCoefficients(const Domain& domain, const MaterialMap& map, double end) {
  const int d = domain.dimension;
  const size_t stride = 1 + domain.cells.size() / 10'000;
  double total = 0;
  MeanCoefficients mean;
  for (size_t cell = 0; cell < domain.cells.size(); cell += stride) {
    const Simplex simplex = domain.CellSimplex(static_cast<int>(cell));
    const Material& material = map.materials[map.of_given_cell[domain.cell_origin[cell]]];
    const double weight = simplex.Measure(domain.coordinates);
    // Odd shares keep the samples off the round numbers at which data tends to jump.
    const Point x = Between(simplex.Centre(), simplex.corners[0], 0.0123);
    for (const double share : {0.1127, 0.5031, 0.8873}) {
      total += weight;
      mean.capacity += weight * material.capacity(0, x);
      for (int axis = 0; axis < d; ++axis) {
        const int entry = material.conductivity.size() == 1 ? 0 : axis * (d + 1);
        mean.conductivity[axis] += weight * material.conductivity[entry](share * end, x);
      }
    }
  }
  mean.capacity /= total;
  for (double& entry : mean.conductivity) entry /= total;
  return mean;
}

}  // namespace stave
