// The C++ client of a Stave server. docs/api.md has an example.
//
// Errors carry the server's code and message (see solver.proto). A session is named by its id or
// by its full name. Requests of any size are sent in chunks, and calls that lose their connection
// are repeated without doing anything twice.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "client/library/private_server.h"
#include "stave/v1/problem.pb.h"
#include "stave/v1/session.pb.h"
#include "stave/v1/solution.pb.h"

namespace stave::client {

struct ClientOptions {
  std::string address;  // HOST:PORT or unix:PATH.
  std::string token;
  bool tls = false;               // Implied by `root_certificates`.
  std::string root_certificates;  // In PEM; the system's by default.
  bool insecure = false;          // Lets the token leave this machine without TLS.
  // How long any call keeps trying to reach the server.
  absl::Duration connect_timeout = absl::Seconds(2);
  // How long `Watch` and `Refine` wait for a server that has answered before to come back.
  absl::Duration reconnect_timeout = absl::Minutes(5);
  // Told when they begin to wait, on the thread of the call.
  std::function<void(const absl::Status& cause)> on_reconnect;
};

struct CreateOptions {
  std::string display_name;
  std::string request_id;  // Random by default. A repeat gives the session that the first made.
  bool start = true;       // Starts a run to the problem's goal.
  std::optional<v1::SweepMember> sweep;
};

struct SessionList {
  std::vector<v1::Session> sessions;
  std::vector<std::string> unreachable;  // Replicas whose sessions are missing.
};

// Gets each step once and in order, and the heartbeats between. Returning false ends the call
// with CANCELLED; the run goes on.
using Observer = std::function<bool(const v1::SessionEvent&)>;

// The id in a session's name.
std::string SessionId(const v1::Session& session);
// The state as the command line spells it: "running", "converged", "max_dofs" and so on.
std::string StateName(v1::Session::State state);

class Connection;

// Safe to use from many threads. Copies share one connection.
class Client {
 public:
  // Checks the options; the first call makes the connection.
  static absl::StatusOr<Client> Connect(ClientOptions options);
  // Starts a private server, which lives as long as the client and its copies.
  static absl::StatusOr<Client> StartPrivate(const PrivateServerOptions& options = {});

  absl::StatusOr<v1::ProblemSummary> Check(const v1::Problem& problem) const;
  absl::StatusOr<v1::Session> Create(const v1::Problem& problem,
                                     const CreateOptions& options = {}) const;
  absl::StatusOr<v1::Session> Get(const std::string& id) const;
  absl::StatusOr<SessionList> List() const;
  absl::StatusOr<v1::Session> Cancel(const std::string& id) const;
  absl::Status Delete(const std::string& id) const;

  // Follows the session from the step after `after_step`, and gives it as the run left it. A run
  // that failed or was cancelled is a result too: look at its state.
  absl::StatusOr<v1::Session> Watch(const std::string& id, const Observer& observer = {},
                                    int after_step = 0) const;
  // Starts another run, and follows it in the same way.
  absl::StatusOr<v1::Session> Refine(const std::string& id, const v1::Goal& goal,
                                     const Observer& observer = {}) const;

  // These read the last finished step, and join the chunks into one.
  absl::StatusOr<v1::LowerSetChunk> ReadLowerSet(const std::string& id) const;
  absl::StatusOr<v1::FieldChunk> ReadField(const std::string& id,
                                           std::optional<double> time = {}) const;
  // The probe counts from 0. By default at all times between which the solution is linear.
  absl::StatusOr<v1::ProbeHistoryChunk> ReadProbeHistory(const std::string& id, int probe,
                                                         std::span<const double> times = {}) const;
  // The same for u at a point.
  absl::StatusOr<v1::ProbeHistoryChunk> ReadPointHistory(const std::string& id,
                                                         std::span<const double> point,
                                                         std::span<const double> times = {}) const;
  // For any number of points, each with `dimension` coordinates, and one time for each or for all.
  absl::StatusOr<std::vector<double>> Evaluate(const std::string& id, int dimension,
                                               std::span<const double> times,
                                               std::span<const double> coordinates) const;

  // Ends all calls, those under way and later ones, with CANCELLED. Runs go on.
  void Close() const;
  // Ends each `Create`, under way or later, and leaves no run of theirs behind. It gives CANCELLED,
  // or the cancelled session if that had been made already.
  void StopCreating() const;

 private:
  explicit Client(std::shared_ptr<Connection> connection) : connection_(std::move(connection)) {}
  std::shared_ptr<Connection> connection_;
};

}  // namespace stave::client
