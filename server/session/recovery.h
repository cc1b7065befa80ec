// Reads stored sessions when the server starts.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "server/session/session.h"

namespace stave {

// Whether this stands in for an identity that could not be read.
inline bool IsLost(const Identity& identity) { return identity.create_micros == 0; }

class Recovery {
 public:
  explicit Recovery(Commons& commons) : commons_(commons) {}

  // Always gives a session: one whose files are damaged is marked so, and its files are left alone.
  std::shared_ptr<Session> Read(const std::string& id);

 private:
  absl::Status ReadInto(const std::string& id, Identity& identity, Record& record);
  void StopIfCrashing(Session& session);
  absl::Status Verify(const std::string& id, const std::string& file);

  Commons& commons_;
  // Problems and solutions are verified up to this many bytes, so that a large store starts
  // quickly. The rest are verified when they are used.
  int64_t bytes_to_verify_ = int64_t{256} << 20;
};

}  // namespace stave
