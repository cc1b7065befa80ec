// The calls that read a session's solution. No message comes near gRPC's limit of 4 MiB.
#pragma once

#include "absl/status/statusor.h"
#include "server/rpc/caller.h"
#include "server/session/session.h"
#include "stave/v1/solver.pb.h"

namespace stave {

// Holds the memory of a marching solution's expansion in `lease`.
absl::Status SendLowerSet(const LoadedSolution& loaded, MemoryBudget::Lease lease,
                          const Caller& caller, const Send<v1::LowerSetChunk>& send);

// Holds the field's memory in `lease`.
absl::Status SendField(const LoadedSolution& loaded, const v1::ReadFieldRequest& request,
                       MemoryBudget::Lease lease, const Caller& caller,
                       const Send<v1::FieldChunk>& send);

absl::Status SendProbeHistory(const LoadedSolution& loaded,
                              const v1::ReadProbeHistoryRequest& request,
                              const Send<v1::ProbeHistoryChunk>& send);

absl::StatusOr<v1::EvaluateSolutionResponse> Evaluate(const LoadedSolution& loaded,
                                                      const v1::EvaluateSolutionRequest& request);

}  // namespace stave
