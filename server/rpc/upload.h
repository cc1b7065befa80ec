// Puts a request together from its bytes, within the limits and the memory budget.
#pragma once

#include <google/protobuf/message.h>

#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "server/session/memory_budget.h"

namespace stave {

// Holds the memory for the parsed request too, so it should outlive it.
class Upload {
 public:
  explicit Upload(MemoryBudget& budget) : lease_(budget) {}

  absl::Status Append(std::string_view chunk, const GiveUp& give_up);
  absl::Status Parse(google::protobuf::Message& request, const GiveUp& give_up);

 private:
  absl::Status Reserve(size_t bytes, const GiveUp& give_up);

  MemoryBudget::Lease lease_;
  std::string bytes_;
  size_t size_ = 0;  // Of `bytes_`, also once they are parsed and dropped.
};

}  // namespace stave
