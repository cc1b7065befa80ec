// A gRPC service whose handlers get their requests as bytes. A generated service parses first, and
// a message of 4 MiB can grow a hundredfold before anyone has seen the caller's token or asked the
// memory budget. Methods are added here the way that generated code adds them.
#pragma once

#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/impl/rpc_service_method.h>
#include <grpcpp/impl/service_type.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/method_handler.h>
#include <grpcpp/support/sync_stream.h>

#include <functional>
#include <list>
#include <string>
#include <utility>
#include <vector>

#include "server/rpc/watchers.h"

namespace stave {

class RawService : public grpc::Service {
 public:
  using Bytes = grpc::ByteBuffer;
  using Reader = grpc::ServerReader<Bytes>;
  template <typename In, typename Out>
  using Method = std::function<grpc::Status(grpc::ServerContext&, In&, Out&)>;

  // The methods that `Watchers` must serve.
  const std::vector<WatchMethod>& watch_methods() const { return watch_methods_; }

 protected:
  explicit RawService(std::string name) : name_(std::move(name)) {}

  template <typename Out>
  void AddUnary(const char* name, Method<const Bytes, Out> method) {
    Add<grpc::internal::RpcMethodHandler<RawService, Bytes, Out>>(name, Kind::NORMAL_RPC,
                                                                  std::move(method));
  }
  template <typename Out>
  void AddClientStream(const char* name, Method<Reader, Out> method) {
    Add<grpc::internal::ClientStreamingHandler<RawService, Bytes, Out>>(
        name, Kind::CLIENT_STREAMING, std::move(method));
  }
  template <typename Out>
  void AddServerStream(const char* name, Method<const Bytes, grpc::ServerWriter<Out>> method) {
    Add<grpc::internal::ServerStreamingHandler<RawService, Bytes, Out>>(
        name, Kind::SERVER_STREAMING, std::move(method));
  }
  // Fills in `method.accept`.
  void AddWatch(const char* name, WatchMethod method) {
    const int index = static_cast<int>(paths_.size());
    AddPath(name, Kind::SERVER_STREAMING, nullptr);
    MarkMethodRaw(index);
    method.accept = [this, index](WatchCall& call, grpc::ServerCompletionQueue& queue, void* tag) {
      RequestAsyncServerStreaming(index, &call.context, &call.request, &call.writer, &queue, &queue,
                                  tag);
    };
    watch_methods_.push_back(std::move(method));
  }

 private:
  using Kind = grpc::internal::RpcMethod::RpcType;

  template <typename Handler, typename In, typename Out>
  void Add(const char* name, Kind kind, Method<In, Out> method) {
    const auto call = [method = std::move(method)](RawService* /*self*/,
                                                   grpc::ServerContext* context, In* in, Out* out) {
      return method(*context, *in, *out);
    };
    AddPath(name, kind, new Handler(call, this));
  }

  void AddPath(const char* name, Kind kind, grpc::internal::MethodHandler* handler) {
    const std::string& path = paths_.emplace_back("/" + name_ + "/" + name);
    AddMethod(new grpc::internal::RpcServiceMethod(path.c_str(), kind, handler));
  }

  std::string name_;
  std::list<std::string> paths_;  // gRPC keeps pointers into these.
  std::vector<WatchMethod> watch_methods_;
};

}  // namespace stave
