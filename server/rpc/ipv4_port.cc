#include "server/rpc/ipv4_port.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <cerrno>
#include <chrono>
#include <utility>

namespace stave {
namespace {

void SwitchOn(int socket, int level, int option) {
  const int on = 1;
  setsockopt(socket, level, option, &on, sizeof on);
}

}  // namespace

std::unique_ptr<Ipv4Port> Ipv4Port::Bind(int port) {
  Descriptor listener(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
  SwitchOn(listener.get(), SOL_SOCKET, SO_REUSEADDR);
  sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(port)};
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof address;
  if (bind(listener.get(), generic, size) != 0 || listen(listener.get(), SOMAXCONN) != 0 ||
      getsockname(listener.get(), generic, &size) != 0) {
    return nullptr;
  }
  return std::unique_ptr<Ipv4Port>(new Ipv4Port(std::move(listener), ntohs(address.sin_port)));
}

Ipv4Port::~Ipv4Port() {
  shutdown(socket_.get(), SHUT_RDWR);  // From now on `accept4` fails with EINVAL.
  if (acceptor_.joinable()) acceptor_.join();
}

void Ipv4Port::Serve(Handler handler) {
  acceptor_ = std::thread([listener = socket_.get(), handler = std::move(handler)] {
    for (;;) {
      const int connection = accept4(listener, nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK);
      if (connection >= 0) {
        SwitchOn(connection, IPPROTO_TCP, TCP_NODELAY);
        handler(listener, connection);
      } else if (errno == EINVAL) {
        return;
      } else {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));  // Out of descriptors, perhaps.
      }
    }
  });
}

}  // namespace stave
