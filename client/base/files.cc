#include "client/base/files.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "client/base/errors.h"

namespace stave::client {
namespace {

std::string LastSystemError() { return std::generic_category().message(errno); }

bool WriteAll(int file, absl::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(file, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(written);
  }
  return true;
}

}  // namespace

absl::StatusOr<std::string> ReadFile(const std::filesystem::path& path, size_t max_mebibytes) {
  const auto unreadable = [&] {
    return BadInput(path.string(), ": cannot read: ", LastSystemError());
  };
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return unreadable();
  const absl::Cleanup closer = [file] { close(file); };
  std::error_code unknown;
  size_t size = std::filesystem::file_size(path, unknown);
  if (unknown) size = 0;
  std::string bytes;
  if (size <= max_mebibytes << 20) bytes.reserve(size);
  std::array<char, 1 << 16> block = {};
  while (std::max(size, bytes.size()) <= max_mebibytes << 20) {
    const ssize_t count = read(file, block.data(), block.size());
    if (count == 0) return bytes;
    if (count < 0 && errno != EINTR) return unreadable();
    if (count > 0) bytes.append(block.data(), count);
  }
  return BadInput(path.string(), ": is larger than the limit of ", max_mebibytes, " MiB");
}

absl::Status WriteFile(const std::filesystem::path& path, absl::string_view bytes) {
  const auto unwritable = [&] {
    return absl::UnknownError(absl::StrCat(path.string(), ": cannot write: ", LastSystemError()));
  };
  std::error_code missing;
  const bool direct = std::filesystem::is_other(path, missing);
  std::filesystem::path target = std::filesystem::canonical(path, missing);  // Keeps a link.
  if (missing) target = path;
  const std::filesystem::path draft =
      target.parent_path() / absl::StrCat(".", target.filename().string(), ".", gettid(), ".part");
  const int file = direct ? open(path.c_str(), O_WRONLY | O_CLOEXEC)
                          : open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (file < 0) return unwritable();
  const bool done = WriteAll(file, bytes) &&
                    (direct || (fsync(file) == 0 && rename(draft.c_str(), target.c_str()) == 0));
  absl::Status status = done ? absl::OkStatus() : unwritable();
  close(file);
  if (!done && !direct) unlink(draft.c_str());
  return status;
}

absl::Status MakeFolder(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) return BadInput(path.string(), ": cannot make this folder: ", error.message());
  if (access(path.c_str(), W_OK | X_OK) != 0) {
    return BadInput(path.string(), ": cannot write in this folder: ", LastSystemError());
  }
  return absl::OkStatus();
}

}  // namespace stave::client
