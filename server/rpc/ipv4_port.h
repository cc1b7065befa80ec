// Listens on 0.0.0.0. gRPC takes that address for [::], and so would let IPv6 past a firewall that
// was written for IPv4. So we accept the connections ourselves, and hand them over.
#pragma once

#include <functional>
#include <memory>
#include <thread>

#include "server/session/descriptor.h"

namespace stave {

class Ipv4Port {
 public:
  // Gets the listening socket and a new connection, which it then owns.
  using Handler = std::function<void(int listener, int connection)>;

  // Null if the port is in use or not ours to take. With 0 the system chooses.
  static std::unique_ptr<Ipv4Port> Bind(int port);
  ~Ipv4Port();

  int port() const { return port_; }
  // Accepts connections until it is destroyed.
  void Serve(Handler handler);

 private:
  Ipv4Port(Descriptor socket, int port) : socket_(std::move(socket)), port_(port) {}

  Descriptor socket_;
  int port_;
  std::thread acceptor_;
};

}  // namespace stave
