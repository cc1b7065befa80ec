#include "absl/strings/str_cat.h"
#include "common/mutex.h"
#include "server/session/store.h"

namespace stave {
namespace {

int64_t SizeOf(const SharedBytes& bytes) { return bytes ? std::ssize(*bytes) : 0; }

int64_t SizeOf(const Store::Files& files) {
  int64_t size = 0;
  for (const auto& [name, bytes] : files) size += SizeOf(bytes);
  return size;
}

class MemoryStore : public Store {
 public:
  explicit MemoryStore(MemoryBudget& budget) : budget_(budget) {}

  bool durable() const override { return false; }

  std::string PathOf(const std::string& /*id*/, const std::string& /*file*/) const override {
    return "";
  }

  absl::StatusOr<std::vector<std::string>> Sessions() override {
    const Lock lock(mutex_);
    std::vector<std::string> ids;
    ids.reserve(sessions_.size());
    for (const auto& [id, files] : sessions_) ids.push_back(id);
    return ids;
  }

  absl::Status Create(const std::string& id, const Files& files) override {
    const Lock lock(mutex_);
    if (budget_.attainable() - SizeOf(files) < budget_.limit() / 2) {
      return absl::ResourceExhaustedError(
          "sessions fill half of the server's memory budget, which is the limit; delete some, or "
          "start the server with --data");
    }
    sessions_[id] = files;
    budget_.SetAside(SizeOf(files));
    return absl::OkStatus();
  }

  absl::Status Delete(const std::string& id) override {
    const Lock lock(mutex_);
    budget_.SetAside(-SizeOf(sessions_[id]));
    sessions_.erase(id);
    return absl::OkStatus();
  }

  absl::StatusOr<SharedBytes> Read(const std::string& id, const std::string& file) override {
    const Lock lock(mutex_);
    const auto session = sessions_.find(id);
    if (session != sessions_.end() && session->second.contains(file)) return session->second[file];
    return absl::DataLossError(absl::StrCat("the file '", file, "' is missing"));
  }

  absl::Status Write(const std::string& id, const std::string& file,
                     const SharedBytes& bytes) override {
    const Lock lock(mutex_);
    const auto session = sessions_.find(id);
    if (session == sessions_.end()) return absl::NotFoundError("the session has been deleted");
    SharedBytes& slot = session->second[file];
    budget_.SetAside(SizeOf(bytes) - SizeOf(slot));
    slot = bytes;
    return absl::OkStatus();
  }

  void Remove(const std::string& id, const std::string& file) override {
    const Lock lock(mutex_);
    const auto session = sessions_.find(id);
    if (session == sessions_.end()) return;
    budget_.SetAside(-SizeOf(session->second[file]));
    session->second.erase(file);
  }

  // Nothing here outlives a crash.
  void Tidy(const std::string& /*id*/, const std::string& /*solution*/) override {}

 private:
  MemoryBudget& budget_;
  Mutex mutex_;
  std::map<std::string, Files> sessions_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::unique_ptr<Store> MakeMemoryStore(MemoryBudget& budget) {
  return std::make_unique<MemoryStore>(budget);
}

}  // namespace stave
