// What the parts of a step share.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "server/method/options.h"
#include "server/wavelet/estimate/checkpoint.h"
#include "server/wavelet/estimate/neighbourhood.h"
#include "server/wavelet/estimate/probe_functional.h"
#include "server/wavelet/estimate/spaces.h"
#include "server/wavelet/terms/discretisation.h"

namespace stave {

struct State {
  State(std::shared_ptr<const Problem> given, const SolverOptions& options, Workspace& workspace)
      : problem(std::move(given)),
        options(options),
        workspace(workspace),
        domain(*problem),
        spaces(workspace, domain.hierarchy(), 1 + problem->probes.size(), options.test_depth) {
    bookmark.targets.resize(problem->probes.size(), HUGE_VAL);
    spaces.OnRenumber([this](std::span<const int> moved) {
      if (data) data->Renumber(this->workspace, moved);
    });
  }

  // Tells the workspace what is held outside it.
  void Account() {
    int64_t bytes = spaces.bytes() + (data ? data->bytes() : 0);
    for (const ProbeFunctional& probe : probes) bytes += probe.bytes();
    workspace.SetOutsideBytes(bytes);
  }

  std::shared_ptr<const Problem> problem;
  SolverOptions options;
  Workspace& workspace;
  MeshedDomain domain;
  Spaces spaces;
  Bookmark bookmark;

  // These follow from the above, and are made by the first step that needs them.
  Scaling scaling;
  std::optional<Discretisation> data;
  std::vector<ProbeFunctional> probes;
  std::vector<std::optional<Neighbourhood>> neighbourhoods;  // Of the probes that are points.
};

}  // namespace stave
