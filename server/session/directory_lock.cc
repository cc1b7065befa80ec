#include "server/session/directory_lock.h"

#include <fcntl.h>
#include <sys/file.h>

#include <cerrno>
#include <system_error>
#include <utility>

namespace stave {
namespace {

absl::Status DirectoryInUse() {
  return absl::FailedPreconditionError("the directory is in use by another server");
}

absl::Status CannotLock() {
  return absl::FailedPreconditionError("cannot lock it: " + std::generic_category().message(errno));
}

}  // namespace

absl::StatusOr<DirectoryLock> LockDirectory(const std::filesystem::path& directory) {
  Descriptor folder(open((directory / "sessions").c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!folder.valid()) return CannotLock();
  const bool has_folder = flock(folder.get(), LOCK_EX | LOCK_NB) == 0;
  if (!has_folder && errno == EWOULDBLOCK) return DirectoryInUse();

  Descriptor file(open((directory / "lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
  if (file.valid()) {
    struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    if (fcntl(file.get(), F_OFD_SETLK, &whole) != 0) {
      return errno == EAGAIN || errno == EACCES ? DirectoryInUse() : CannotLock();
    }
  } else if (!has_folder || (errno != ENOSPC && errno != EDQUOT)) {
    // On a full disk the server must still start, since deleting sessions is the way out.
    return CannotLock();
  }
  return DirectoryLock{std::move(file), std::move(folder)};
}

}  // namespace stave
