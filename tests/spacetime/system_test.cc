// Lower sets, S and K_X on irregular sets, against their definitions.
#include "server/wavelet/spacetime/system.h"

#include <gtest/gtest.h>

#include "server/wavelet/space/sweeps.h"
#include "server/wavelet/spacetime/measures.h"
#include "tests/spacetime/dense_system.h"

namespace stave {
namespace {

// So many cycles make K_Y the exact inverse.
constexpr System::Options kExact = {.test_cycles = {80, true}};
constexpr double kShift = 0.7;

enum class Kind { kConstant, kVariedInSpace, kVariedInTime };

std::span<double> ColumnOf(Dense& matrix, int column = 0) {
  return {&matrix(0, column), static_cast<size_t>(matrix.rows())};
}

// Any but the first kind is on an unstructured mesh, of which most sides are free.
class IrregularSet : public testing::TestWithParam<std::tuple<int, Kind>> {
 protected:
  IrregularSet() {
    setting.RefineUniformly(false);
    for (int level = 0; level <= 4; ++level) {
      const Wavelet wavelet = {level, static_cast<int>(random() % (1 << std::max(level - 1, 0)))};
      const int depth = 1 + static_cast<int>(random() % (dimension == 3 ? 4 : 6));
      setting.Refine({{wavelet, {setting.RandomVertex(random, depth)}}});
    }
    test.emplace(setting.workspace, setting.numbering, setting.enlarged);
    if (kind != Kind::kVariedInTime) return;
    const auto gram = [](const OfTime& factor) -> TimeGram {
      return [=](Wavelet pair) {
        const auto entry = [&](int i, int j) {
          return Integral(factor, Legendre(pair, i), Legendre(pair, j));
        };
        return Matrix2{Lanes2{entry(0, 0), entry(1, 0)}, Lanes2{entry(0, 1), entry(1, 1)}};
      };
    };
    forms.varying = {{&setting.assembler.rows(1), {gram(cubic), gram(switched)}}};
    forms.norm = &setting.assembler.rows(2);
  }

  DenseSystem MakeDense() const {
    std::vector<DenseSystem::Term> terms = {{Legendre({}, 0), DenseForm(setting, 0, {1, 0})}};
    if (kind == Kind::kVariedInTime) {
      terms.push_back({cubic, DenseForm(setting, 1, {1, 0})});
      terms.push_back({switched, DenseForm(setting, 1, {0, 1})});
    }
    return {setting, DenseForm(setting, 0, {0, 1}), terms,
            DenseForm(setting, kind == Kind::kVariedInTime ? 2 : 0, {1, kShift})};
  }

  System MakeSystem(const System::Options& options) {
    return {setting.trial, setting.enlarged, *test, forms, coarse, options};
  }

  Unknown UnknownAt(std::span<double> x) {
    return {.x = x, .flow_residual = setting.workspace.Zeros<double>(setting.enlarged.size())};
  }

  // On the enlarged set.
  Dense ResidualOf(const System& system, const Unknown& unknown) const {
    Dense residual(setting.enlarged.size(), 1);
    system.Residual(unknown, ColumnOf(residual));
    return residual;
  }

  // Gives an unknown a random load and initial value.
  void AddData(System& system, Unknown& unknown) {
    for (const TestSpace::Slice& slice : test->slices()) {
      loads[slice.pair] = RandomMatrix(slice.vertices.size(), 2, random);
    }
    load = [&](int slice, std::span<Lanes2> out) {
      const Dense& given = loads.at(test->slices()[slice].pair);
      for (int k = 0; k < given.rows(); ++k) out[k] += Lanes2{given(k, 0), given(k, 1)};
    };
    const VertexSet& vertices = test->slices()[0].vertices;
    nodal = RandomMatrix(vertices.size(), 1, random);
    initial = Dense::Zero(setting.numbering.size(), 1);
    initial(vertices, Eigen::all) = nodal;
    Sweeps<double>::ToNodal(system.flow().mesh(0), nodal.data());
    unknown.load = &load;
    unknown.initial = ColumnOf(nodal);
  }

  int dimension = std::get<0>(GetParam());
  Kind kind = std::get<1>(GetParam());
  bool plain = kind == Kind::kConstant;
  Random random = Random(dimension + 10 * static_cast<int>(kind));
  OfTime cubic = [](double t) { return 0.3 + t * t * t; };
  OfTime switched = [](double t) { return t < 19.0 / 64 ? 4 * t : -0.5; };
  Setting setting =
      Setting(HierarchyOn(plain ? GridBody(dimension, 1)
                                : UnstructuredBody(dimension, dimension == 3 ? 1 : 2, 2, random),
                          plain ? Fixed::kEverywhere : Fixed::kWhereXIsZero),
              {plain ? Constant(1) : Varied,
               [](const Point& at) {
                 return Entry{1 + at[0], 2 - at[0]};
               },
               [](const Point& at) {
                 return Entry{1 + Varied(at).stiffness, Varied(at).mass};
               }},
              plain);
  Forms forms = setting.SteadyForms(kShift);
  CoarseSolvers coarse;
  std::optional<TestSpace> test;
  DenseSystem::Loads loads;
  TestLoad load;
  Dense nodal;
  Dense initial;
};

INSTANTIATE_TEST_SUITE_P(, IrregularSet,
                         testing::Combine(testing::Range(1, 4),
                                          testing::Values(Kind::kConstant, Kind::kVariedInSpace,
                                                          Kind::kVariedInTime)));

TEST_P(IrregularSet, SetsAreLower) {
  for (const LowerSet* set : {&setting.trial, &setting.enlarged}) {
    size_t offset = 0;
    for (const LowerSet::Slice& slice : set->slices()) {
      EXPECT_EQ(slice.offset, std::exchange(offset, offset + slice.vertices.size()));
      for (const Wavelet parent : Parents(slice.wavelet)) {
        EXPECT_TRUE(std::ranges::includes(set->VerticesOf(parent), slice.vertices));
      }
      std::set<int> closed(slice.vertices.begin(), slice.vertices.end());
      for (int root = 0; root < setting.numbering.roots(); ++root) closed.insert(root);
      for (const int rank : std::span(slice.vertices).subspan(setting.numbering.roots())) {
        for (const int other : setting.numbering.star(rank)) closed.insert(other);
      }
      EXPECT_TRUE(std::ranges::equal(closed, slice.vertices));
    }
    EXPECT_EQ(offset, set->size());
  }
}

TEST_P(IrregularSet, EnlargedSetHalvesEachMeshAndPassesItToTheChildren) {
  std::map<Wavelet, std::set<int>> expected;
  for (const LowerSet::Slice& slice : setting.trial.slices()) {
    VertexSet mesh = slice.vertices;
    const VertexSet halved = setting.Halved(mesh);
    expected[slice.wavelet].insert(halved.begin(), halved.end());
    for (const Wavelet child : Children(slice.wavelet)) {
      expected[child].insert(mesh.begin(), mesh.end());
      for (const Wavelet parent : Parents(child)) expected[parent].insert(mesh.begin(), mesh.end());
    }
  }
  ASSERT_EQ(setting.enlarged.slices().size(), expected.size());
  for (const auto& [wavelet, vertices] : expected) {
    EXPECT_TRUE(std::ranges::equal(setting.enlarged.VerticesOf(wavelet), vertices));
  }
  Pairs found;
  for (const TestSpace::Slice& slice : test->slices()) found[slice.pair] = slice.vertices;
  EXPECT_EQ(found, TestSetOf(setting.enlarged));
}

TEST_P(IrregularSet, GrowingKeepsTheFunction) {
  LowerSet grown = setting.trial;
  Dense w = RandomMatrix(grown.size(), 1, random);
  std::vector<double> carried(w.data(), w.data() + w.size());
  grown.Add(setting.workspace,
            grown.Missing(setting.workspace, setting.numbering, setting.enlarged.ToPairs()),
            {&carried, 1});
  EXPECT_EQ(grown.ToPairs(), setting.enlarged.ToPairs());
  EXPECT_TRUE(Unfolded(setting, grown, carried) == Unfolded(setting, setting.trial, ColumnOf(w)));
}

// Three unknowns fill the lanes in every way; only the first has data.
TEST_P(IrregularSet, ResidualsEqualTheDenseOnes) {
  const DenseSystem dense = MakeDense();
  System system = MakeSystem(kExact);
  Dense w = RandomMatrix(setting.trial.size(), 3, random);
  std::vector unknowns = {UnknownAt(ColumnOf(w, 0)), UnknownAt(ColumnOf(w, 1)),
                          UnknownAt(ColumnOf(w, 2))};
  AddData(system, unknowns[0]);
  system.Start(unknowns);
  for (int c = 0; c < 3; ++c) {
    const DenseSystem::Result expected =
        dense.At(Unfolded(setting, setting.trial, ColumnOf(w, c)),
                 c == 0 ? loads : DenseSystem::Loads(), c == 0 ? initial : Dense(0 * initial));
    EXPECT_LT(RelativeDifference(ResidualOf(system, unknowns[c]),
                                 Folded(setting, setting.enlarged, expected.residual)),
              1e-9);
    if (c > 0) continue;
    EXPECT_NEAR(unknowns[c].squared_misfit / expected.squared_misfit, 1, 1e-9);
  }
}

TEST_P(IrregularSet, OperatorAndPreconditionerAreSymmetricAndPositive) {
  constexpr int kColumns = 7;
  Dense w = RandomMatrix(setting.trial.size(), kColumns, random);
  std::vector<Dense> images;
  for (const bool loaded : {true, false}) {
    System system = MakeSystem({.loaded = loaded});
    Dense& image = images.emplace_back(w);
    for (int c = 0; c < kColumns; ++c) {
      Unknown unknown = UnknownAt(ColumnOf(w, c));
      system.Start({&unknown, 1});
      std::ranges::transform(unknown.residual, &image(0, c), std::negate());
    }
    std::vector<std::span<double>> columns(kColumns);
    images.push_back(w);
    for (int c = 0; c < kColumns; ++c) columns[c] = ColumnOf(images.back(), c);
    system.preconditioner().Apply(columns);
  }
  for (size_t k = 0; k < 2; ++k) {
    EXPECT_LT(RelativeDifference(images[k + 2], images[k]), 1e-12);
    const Dense products = w.transpose() * images[k];
    EXPECT_LT(RelativeDifference(products, products.transpose()), 1e-11);
    EXPECT_GT(products.diagonal().minCoeff(), 0);
  }
}

// The iteration's own recurrences give the residual on the enlarged set, and the misfit.
TEST_P(IrregularSet, IterationFindsTheLeastSquaresSolution) {
  System system = MakeSystem(kExact);
  Dense x = Dense::Zero(static_cast<int>(setting.trial.size()), 1);
  Unknown unknown = UnknownAt(ColumnOf(x));
  AddData(system, unknown);
  system.Start({&unknown, 1});
  while (unknown.squared_error > 1e-8 * unknown.first_squared_error) {
    ASSERT_LT(unknown.iterations, 50);
    system.Iterate(std::array{&unknown});
  }
  const DenseSystem dense = MakeDense();
  const Dense w = Unfolded(setting, setting.trial, unknown.x);
  const DenseSystem::Result expected = dense.At(w, loads, initial);
  EXPECT_LT(RelativeDifference(ResidualOf(system, unknown),
                               Folded(setting, setting.enlarged, expected.residual)),
            1e-8);
  EXPECT_NEAR(unknown.squared_misfit / expected.squared_misfit, 1, 1e-8);
  const auto on_free_pairs = [&](Dense residual) {
    for (int rank = 0; rank < residual.rows(); ++rank) {
      residual.row(rank) *= forms.steady->row(rank).free();
    }
    return Folded(setting, setting.trial, residual).norm();
  };
  EXPECT_LT(on_free_pairs(expected.residual),
            1e-3 * on_free_pairs(dense.At(0 * w, loads, initial).residual));
  const auto [least, greatest] = SpectrumSeen(unknown);
  EXPECT_LT(greatest / least, plain ? 7 : 25);
}

TEST_P(IrregularSet, SizeIsTheEnergyAndTheEnds) {
  Dense w = RandomMatrix(setting.trial.size(), 1, random);
  const Dense table = Unfolded(setting, setting.trial, ColumnOf(w));
  const Dense energies = table.transpose() * (DenseForm(setting, 0, {1, 0}) * table);
  const Dense masses = table.transpose() * (DenseForm(setting, 0, {0, 1}) * table);
  double expected = 0;
  for (int i = 0; i < table.cols(); ++i) {
    for (int j = 0; j < table.cols(); ++j) {
      const OfTime a = Sigma(setting.enlarged.slices()[i].wavelet);
      const OfTime b = Sigma(setting.enlarged.slices()[j].wavelet);
      expected += Integral(a, b) * energies(i, j) + (a(0) * b(0) + a(1) * b(1)) * masses(i, j);
    }
  }
  EXPECT_NEAR(SquaredSize(MakeSystem({}), *forms.steady, ColumnOf(w)) / expected, 1, 1e-11);
}

// On a sparse grid it is the dimension; on a full one the last wavelets have no children at all.
TEST(Gradedness, IsThePapersOnUniformGrids) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    for (const bool full : {false, true}) {
      Setting setting(HierarchyOn(GridBody(dimension, 1), Fixed::kEverywhere), {Constant(1)}, true);
      for (int level = 0; level <= 2; ++level) setting.RefineUniformly(full);
      const TestSpace test(setting.workspace, setting.numbering, setting.enlarged);
      const Forms forms = setting.SteadyForms(0);
      CoarseSolvers coarse;
      EXPECT_EQ(Gradedness(System(setting.trial, setting.enlarged, test, forms, coarse, {})),
                full ? 2 * dimension + 1 : dimension);
    }
  }
}

}  // namespace
}  // namespace stave
