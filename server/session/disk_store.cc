// Sessions as folders under DIR/sessions. Every change is written under a passing name, synced,
// and renamed into place; so a crash leaves the old state or the new, and rubbish with a known
// suffix. Messages go to clients, and name no path of the server.
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "server/base/status_macros.h"
#include "server/session/descriptor.h"
#include "server/session/directory_lock.h"
#include "server/session/seal.h"
#include "server/session/store.h"

namespace stave {
namespace {

namespace fs = std::filesystem;

constexpr const char* kUnfinished = ".unfinished";
constexpr const char* kDeleted = ".deleted";

absl::Status WriteFailure() {
  const bool full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
  return {
      full ? absl::StatusCode::kResourceExhausted : absl::StatusCode::kInternal,
      "the server cannot write to its data directory: " + std::generic_category().message(errno)};
}

absl::Status ReadFailure(const std::string& file) {
  const bool passing = errno == EMFILE || errno == ENFILE || errno == ENOMEM;
  return {passing ? absl::StatusCode::kUnavailable : absl::StatusCode::kDataLoss,
          absl::StrCat("the file '", file,
                       "' cannot be read: ", std::generic_category().message(errno))};
}

bool WriteAll(const Descriptor& file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(file.get(), bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) return false;
    if (count > 0) bytes.remove_prefix(count);
  }
  return true;
}

// Fills `bytes`, and shortens it if the file ends first.
bool ReadInto(const Descriptor& file, std::string& bytes) {
  for (size_t done = 0; done < bytes.size();) {
    const ssize_t count = read(file.get(), bytes.data() + done, bytes.size() - done);
    if (count < 0 && errno != EINTR) return false;
    if (count == 0) bytes.resize(done);
    if (count > 0) done += count;
  }
  return true;
}

absl::Status WriteSealed(const fs::path& path, std::string_view payload) {
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));
  const bool written = file.valid() && WriteAll(file, SealFor(payload)) &&
                       WriteAll(file, payload) && fsync(file.get()) == 0;
  return written ? absl::OkStatus() : WriteFailure();
}

absl::Status SyncFolder(const fs::path& path) {
  const Descriptor folder(open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  return folder.valid() && fsync(folder.get()) == 0 ? absl::OkStatus() : WriteFailure();
}

absl::Status RenameDurably(const fs::path& from, const fs::path& to) {
  if (rename(from.c_str(), to.c_str()) != 0) return WriteFailure();
  return SyncFolder(to.parent_path());
}

absl::Status WriteFolder(const fs::path& path, const Store::Files& files) {
  if (mkdir(path.c_str(), 0700) != 0) return WriteFailure();
  for (const auto& [name, bytes] : files) STAVE_RETURN_IF_ERROR(WriteSealed(path / name, *bytes));
  return SyncFolder(path);
}

void Discard(const fs::path& path) {
  std::error_code ignored;
  fs::remove_all(path, ignored);
}

std::vector<fs::path> EntriesOf(const fs::path& folder, std::error_code& error) {
  std::vector<fs::path> entries;
  for (fs::directory_iterator entry(folder, error); !error && entry != end(entry);
       entry.increment(error)) {
    entries.push_back(entry->path());
  }
  return entries;
}

class DiskStore : public Store {
 public:
  DiskStore(fs::path root, DirectoryLock lock) : root_(std::move(root)), lock_(std::move(lock)) {}

  bool durable() const override { return true; }

  std::string PathOf(const std::string& id, const std::string& file) const override {
    return root_ / id / file;
  }

  absl::StatusOr<std::vector<std::string>> Sessions() override {
    std::error_code error;
    std::vector<std::string> ids;
    for (const fs::path& entry : EntriesOf(root_, error)) {
      if (entry.extension() == kUnfinished || entry.extension() == kDeleted) {
        Discard(entry);
      } else {
        ids.push_back(entry.filename());
      }
    }
    if (!error) return ids;
    return absl::InternalError(absl::StrCat("cannot list ", root_.string(), ": ", error.message()));
  }

  absl::Status Create(const std::string& id, const Files& files) override {
    const fs::path draft = root_ / (id + kUnfinished);
    absl::Status status = WriteFolder(draft, files);
    if (status.ok()) status = RenameDurably(draft, root_ / id);
    if (!status.ok()) {
      Discard(draft);
      Discard(root_ / id);
    }
    return status;
  }

  absl::Status Delete(const std::string& id) override {
    const fs::path grave = root_ / (id + kDeleted);
    if (rename((root_ / id).c_str(), grave.c_str()) != 0) {
      // A full disk may have no room even for a new name, and deleting is the way out of it.
      std::error_code error;
      fs::remove_all(root_ / id, error);
      errno = error.value();
      if (error) return WriteFailure();
    }
    absl::Status synced = SyncFolder(root_);
    Discard(grave);
    return synced;
  }

  absl::StatusOr<SharedBytes> Read(const std::string& id, const std::string& name) override {
    const Descriptor file(open((root_ / id / name).c_str(), O_RDONLY | O_CLOEXEC));
    struct stat facts = {};
    if (!file.valid() || fstat(file.get(), &facts) != 0) return ReadFailure(name);
    std::string seal(kSealSize, '\0');
    std::string payload(std::max<size_t>(facts.st_size, kSealSize) - kSealSize, '\0');
    if (!ReadInto(file, seal) || !ReadInto(file, payload)) return ReadFailure(name);
    const absl::Status intact = CheckSeal(seal, payload);
    if (intact.ok()) return Share(std::move(payload));
    return absl::DataLossError(absl::StrCat("the file '", name, "' ", intact.message()));
  }

  absl::Status Write(const std::string& id, const std::string& file,
                     const SharedBytes& bytes) override {
    const fs::path draft = root_ / id / (file + kUnfinished);
    absl::Status status = WriteSealed(draft, *bytes);
    if (status.ok()) status = RenameDurably(draft, root_ / id / file);
    if (!status.ok()) Discard(draft);
    return status;
  }

  void Remove(const std::string& id, const std::string& file) override {
    Discard(root_ / id / file);
  }

  void Tidy(const std::string& id, const std::string& solution) override {
    std::error_code ignored;
    for (const fs::path& entry : EntriesOf(root_ / id, ignored)) {
      const std::string name = entry.filename();
      const bool stale =
          name.starts_with("solution-") && !entry.has_extension() && name != solution;
      if (stale || entry.extension() == kUnfinished) Discard(entry);
    }
  }

 private:
  fs::path root_;
  DirectoryLock lock_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> OpenDiskStore(const std::string& directory) {
  const auto refuse = [&](const std::string& cause) {
    return absl::FailedPreconditionError(absl::StrCat("--data ", directory, ": ", cause));
  };
  const fs::path root = fs::path(directory) / "sessions";
  std::error_code error;
  const bool fresh = fs::create_directories(root, error);
  if (error) return refuse(error.message());
  if (fresh) {
    STAVE_RETURN_IF_ERROR(SyncFolder(directory));
    SyncFolder(fs::path(directory) / "..").IgnoreError();  // It need not be ours to read.
  }
  if (access(root.c_str(), W_OK) != 0) return refuse(std::generic_category().message(errno));
  absl::StatusOr<DirectoryLock> lock = LockDirectory(directory);
  if (!lock.ok()) return refuse(std::string(lock.status().message()));
  return std::make_unique<DiskStore>(root, *std::move(lock));
}

}  // namespace stave
