// What the bytes of `Solver::Save()` say of their method.
#pragma once

#include <string_view>

#include "server/marching/marching.h"
#include "server/method/options.h"

namespace stave {

// The whole state of a solver that waits for its first goal to choose a method.
inline constexpr std::string_view kSavedBeforeChoice = "STAVEAUT";

// Gives kAuto if no method had been chosen. The wavelet method's bytes may carry no mark.
inline MethodName MethodOfSaved(std::string_view saved) {
  if (saved == kSavedBeforeChoice) return MethodName::kAuto;
  return marching::IsSaved(saved) ? MethodName::kMarching : MethodName::kWavelet;
}

}  // namespace stave
