#include "server/rpc/streams.h"

#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "server/rpc/limits.h"

namespace stave {

bool Streams::Stream::Timed(const std::function<bool()>& transfer) {
  deadline_ = Clock::now() + kStallPatience;
  const bool done = transfer();
  deadline_ = Clock::time_point::max();
  return done;
}

absl::Status Streams::Run(std::function<void()> cancel,
                          const std::function<absl::Status(Stream&)>& body) {
  std::list<Stream>::iterator stream;
  {
    const Lock lock(mutex_);
    if (std::ssize(open_) >= kMaxStreams) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the server is at its limit of ", kMaxStreams, " open streams"));
    }
    stream = open_.emplace(open_.end(), std::move(cancel));
  }
  const absl::Cleanup leave = [&] {
    const Lock lock(mutex_);
    open_.erase(stream);
  };
  return body(*stream);
}

void Streams::CancelStalled() {
  const auto now = Stream::Clock::now();
  const Lock lock(mutex_);
  for (const Stream& stream : open_) {
    if (stream.deadline_.load() < now) stream.cancel_();
  }
}

}  // namespace stave
