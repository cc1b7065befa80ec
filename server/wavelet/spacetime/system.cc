#include "server/wavelet/spacetime/system.h"

#include <algorithm>
#include <cmath>
#include <deque>

namespace stave {
namespace {

// Vectors on the enlarged set are large, so only this many unknowns are advanced at a time.
constexpr size_t kTogether = 2;

void Fill(const Workspace& workspace, std::span<double> vector, double value) {
  ForChunks(workspace, vector.size(), [=](size_t begin, size_t end) {
    std::fill(vector.data() + begin, vector.data() + end, value);
  });
}

// Sturm's count for the Lanczos matrix.
size_t EigenvaluesBelow(const Unknown& unknown, double bound) {
  size_t count = 0;
  double pivot = 1;
  for (size_t k = 0; k < unknown.lengths.size(); ++k) {
    const double carried = k == 0 ? 0 : unknown.ratios[k - 1] / unknown.lengths[k - 1];
    const double coupling = k == 0 ? 0 : carried / unknown.lengths[k - 1];
    pivot = 1 / unknown.lengths[k] + carried - bound - coupling / pivot;
    count += pivot < 0 ? 1 : 0;
  }
  return count;
}

}  // namespace

std::array<double, 2> SpectrumSeen(const Unknown& unknown) {
  const auto eigenvalue = [&](size_t number) {
    double low = 1e-18;
    double high = 1e18;
    for (int halving = 0; halving < 24; ++halving) {
      const double middle = std::sqrt(low * high);
      (EigenvaluesBelow(unknown, middle) > number ? high : low) = middle;
    }
    return high;
  };
  return {eigenvalue(0), eigenvalue(unknown.lengths.size() - 1)};
}

System::System(const LowerSet& trial, const LowerSet& enlarged, const TestSpace& test,
               const Forms& forms, CoarseSolvers& coarse, const Options& options)
    : trial_(trial),
      enlarged_(enlarged),
      test_(test),
      in_enlarged_(workspace().Allocate<size_t>(trial.size())) {
  std::vector<double> shifts =
      Preconditioner::Shifts(forms, enlarged.slices().back().wavelet.level);
  shifts.push_back(forms.shift);
  coarse.Prepare(workspace(), *forms.norm, shifts);
  trial_embedding_.emplace(trial, test);
  enlarged_embedding_.emplace(enlarged, test);
  // Side by side, since one mesh may be most of either.
  ParallelFor(workspace(), 2, test.size(), [&](size_t task) {
    if (task == 0) {
      flow_.emplace(*trial_embedding_, *enlarged_embedding_, forms, coarse.at(forms.shift),
                    options.test_cycles, options.loaded);
      return;
    }
    preconditioner_.emplace(workspace(), trial, forms, coarse, options.trial_cycles);
    ParallelFor(workspace(), trial.slices().size(), enlarged.size(), [&](size_t s) {
      const LowerSet::Slice& slice = trial.slices()[s];
      const LowerSet::Slice& wide = *enlarged.Find(slice.wavelet);
      const Locator locator(workspace(), test.numbering(), wide.vertices);
      for (size_t k = 0; k < slice.vertices.size(); ++k) {
        in_enlarged_[slice.offset + k] = wide.offset + locator[slice.vertices[k]];
      }
    });
  });
  trial_trace_.emplace(trial, preconditioner_->mesh(0), *forms.steady);
  enlarged_trace_.emplace(enlarged, flow_->mesh(0), *forms.steady);
}

void System::Start(std::span<Unknown> unknowns) {
  std::vector<Flow::Column> columns;
  std::vector<Unknown*> all;
  for (Unknown& unknown : unknowns) {
    columns.push_back({.w = unknown.x,
                       .load = unknown.load,
                       .out = unknown.flow_residual,
                       .factor = -1,
                       .measured = &unknown == unknowns.data()});
    all.push_back(&unknown);
  }
  flow_->Apply(columns);
  for (size_t c = 0; c < unknowns.size(); ++c) {
    Unknown& unknown = unknowns[c];
    unknown.residual = workspace().Allocate<double>(trial_.size());
    unknown.direction = workspace().Allocate<double>(trial_.size());
    unknown.squared_misfit = columns[c].squared_norm;
    if (unknown.initial.empty()) {
      ForTrialPairs([&](size_t k, size_t at) { unknown.residual[k] = unknown.flow_residual[at]; });
      unknown.squared_misfit += trial_trace_->Add(-1, unknown.x, {}, unknown.residual);
    } else {
      const Scratch<double> whole(workspace(), enlarged_.size());
      unknown.squared_misfit += Residual(unknown, whole.span());
      ForTrialPairs([&](size_t k, size_t at) { unknown.residual[k] = whole[at]; });
    }
  }
  Precondition(all);
}

void System::Precondition(std::span<Unknown* const> unknowns) {
  std::deque<Scratch<double>> buffers;
  std::vector<std::span<double>> columns;
  for (const Unknown* unknown : unknowns) {
    columns.push_back(buffers.emplace_back(workspace(), trial_.size()).span());
    std::ranges::copy(unknown->residual, columns.back().begin());
  }
  preconditioner_->Apply(columns);
  for (size_t c = 0; c < unknowns.size(); ++c) {
    Unknown& unknown = *unknowns[c];
    const double before = unknown.squared_error;
    unknown.squared_error = std::abs(Dot(workspace(), unknown.residual, columns[c]));
    if (unknown.iterations == 0) unknown.first_squared_error = unknown.squared_error;
    if (unknown.lengths.empty()) {
      std::ranges::copy(columns[c], unknown.direction.begin());
    } else {
      unknown.ratios.push_back(before > 0 ? unknown.squared_error / before : 0);
      Combine(workspace(), unknown.ratios.back(), unknown.direction, 1, columns[c]);
    }
  }
}

void System::Advance(Unknown& unknown, std::span<const double> flow_image) const {
  const Scratch<double> image(workspace(), trial_.size());
  ForTrialPairs([&](size_t k, size_t at) { image[k] = flow_image[at]; });
  trial_trace_->Add(1, unknown.direction, {}, image.span());
  const double curvature = Dot(workspace(), unknown.direction, image.span());
  const double length = curvature > 0 ? unknown.squared_error / curvature : 0;
  Combine(workspace(), 1, unknown.x, length, unknown.direction);
  Combine(workspace(), 1, unknown.residual, -length, image.span());
  Combine(workspace(), 1, unknown.flow_residual, -length, flow_image);
  unknown.squared_misfit = std::max(0.0, unknown.squared_misfit - length * unknown.squared_error);
  if (length > 0) {
    unknown.lengths.push_back(length);
  } else {
    unknown.first_squared_error = HUGE_VAL;  // Nothing more can be gained.
  }
  ++unknown.iterations;
}

void System::Iterate(std::span<Unknown* const> unknowns) {
  for (size_t first = 0; first < unknowns.size(); first += kTogether) {
    std::deque<Scratch<double>> images;
    std::vector<Flow::Column> columns;
    for (size_t c = first; c < std::min(unknowns.size(), first + kTogether); ++c) {
      columns.push_back({.w = unknowns[c]->direction,
                         .out = images.emplace_back(workspace(), enlarged_.size()).span()});
      Fill(workspace(), columns.back().out, 0);
    }
    flow_->Apply(columns);
    for (size_t c = 0; c < columns.size(); ++c) Advance(*unknowns[first + c], columns[c].out);
  }
  Precondition(unknowns);
}

double System::Residual(const Unknown& unknown, std::span<double> out) const {
  const Scratch<double> x(workspace(), enlarged_.size());
  ForChunks(workspace(), out.size(), [&](size_t begin, size_t end) {
    std::fill(x.data() + begin, x.data() + end, 0.0);
    std::copy(&unknown.flow_residual[begin], unknown.flow_residual.data() + end, &out[begin]);
  });
  ForTrialPairs([&](size_t k, size_t at) { x[at] = unknown.x[k]; });
  return enlarged_trace_->Add(-1, x.span(), unknown.initial, out);
}

}  // namespace stave
