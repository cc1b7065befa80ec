// Where sessions are kept: a folder of named files each, on disk or in memory.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/session/memory_budget.h"

namespace stave {

using SharedBytes = std::shared_ptr<const std::string>;

inline SharedBytes Share(std::string bytes) {
  return std::make_shared<const std::string>(std::move(bytes));
}

// Each change is atomic, and durable once it returns OK. Safe to use from many threads, as long
// as no two write one file.
class Store {
 public:
  using Files = std::map<std::string, SharedBytes>;

  virtual ~Store() = default;

  // Whether sessions outlive the process.
  virtual bool durable() const = 0;
  // Empty if they do not.
  virtual std::string PathOf(const std::string& id, const std::string& file) const = 0;

  virtual absl::StatusOr<std::vector<std::string>> Sessions() = 0;
  virtual absl::Status Create(const std::string& id, const Files& files) = 0;
  virtual absl::Status Delete(const std::string& id) = 0;

  // A missing or damaged file gives DATA_LOSS; a failure that may pass, UNAVAILABLE.
  virtual absl::StatusOr<SharedBytes> Read(const std::string& id, const std::string& file) = 0;
  // A full disk gives RESOURCE_EXHAUSTED.
  virtual absl::Status Write(const std::string& id, const std::string& file,
                             const SharedBytes& bytes) = 0;
  // Neither of these two is durable, and neither reports failure: what stays is merely unused.
  virtual void Remove(const std::string& id, const std::string& file) = 0;
  // Removes what a crash left in a session whose solution is in the file `solution`.
  virtual void Tidy(const std::string& id, const std::string& solution) = 0;
};

// Creates the directory if need be, and locks it against other servers.
absl::StatusOr<std::unique_ptr<Store>> OpenDiskStore(const std::string& directory);

// Charges what it holds to `budget`.
std::unique_ptr<Store> MakeMemoryStore(MemoryBudget& budget);

}  // namespace stave
