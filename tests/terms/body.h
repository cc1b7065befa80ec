// A checked problem with its hierarchy, for tests of single terms.
#pragma once

#include <memory>
#include <string>

#include "server/wavelet/estimate/spaces.h"
#include "server/wavelet/terms/discretisation.h"
#include "tests/problem/descriptions.h"

namespace stave::wavelet {

inline Formula Parsed(const std::string& text) { return Formula::Parse(text, {}).value(); }

struct Body {
  explicit Body(const ProblemDescription& description)
      : problem(Compile(description).value()),
        domain(*problem),
        spaces(workspace, domain.hierarchy(), 1, 0) {
    spaces.Refine({{{0, 0}, {0}}, {{0, 1}, {0}}});
  }

  void RefineUniformly(int times) {
    for (int k = 0; k < times; ++k) spaces.RefineUniformly(Refinement::kSparse);
  }

  AdaptiveQuadrature Integrate(const std::string& formula) const {
    return {workspace, domain, Parsed(formula), domain.material_sites(0), "f", 0};
  }

  std::unique_ptr<Discretisation> Discretise() {
    return std::make_unique<Discretisation>(workspace, domain, spaces.numbering(),
                                            ScalingOf(workspace, domain), 1, 0);
  }

  Workspace workspace;
  std::shared_ptr<const Problem> problem;
  MeshedDomain domain;
  Spaces spaces;
};

}  // namespace stave::wavelet
