#include "server/rpc/upload.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include <cstdint>

#include "absl/strings/str_cat.h"
#include "server/base/status_macros.h"
#include "server/rpc/limits.h"

namespace stave {
namespace {

namespace protobuf = google::protobuf;
using Wire = protobuf::internal::WireFormatLite;

// Two bytes on the wire can become a whole submessage in memory, and one byte a number of four in
// an array that doubles.
constexpr int64_t kBytesPerEntry = 256;
constexpr int64_t kBytesPerByte = 9;

// A request up to this size takes no lease, so that a cancel gets through when the budget is full.
constexpr size_t kFreeBytes = 4096;

// Counts the fields in a serialized message and in its submessages; a packed array is one. Returns
// false if it is malformed or has too many. The API has no recursive message.
bool CountEntries(protobuf::io::CodedInputStream& input, const protobuf::Descriptor& type,
                  int64_t& entries) {
  while (const uint32_t tag = input.ReadTag()) {
    const Wire::WireType wire_type = Wire::GetTagWireType(tag);
    if (++entries > kMaxUploadEntries || wire_type == Wire::WIRETYPE_START_GROUP) return false;
    const auto* field = type.FindFieldByNumber(Wire::GetTagFieldNumber(tag));
    const auto* inner = field != nullptr ? field->message_type() : nullptr;
    if (inner == nullptr || wire_type != Wire::WIRETYPE_LENGTH_DELIMITED) {
      if (!Wire::SkipField(&input, tag)) return false;
      continue;
    }
    const auto limit = input.ReadLengthAndPushLimit();
    if (!CountEntries(input, *inner, entries)) return false;
    input.PopLimit(limit);
  }
  return input.ConsumedEntireMessage();
}

}  // namespace

absl::Status Upload::Reserve(size_t bytes, const GiveUp& give_up) {
  return lease_.Resize(size_ <= kFreeBytes ? 0 : static_cast<int64_t>(bytes), give_up);
}

absl::Status Upload::Append(std::string_view chunk, const GiveUp& give_up) {
  const size_t size = bytes_.size() + chunk.size();
  if (size > kMaxUploadBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("the problem is larger than the limit of ", kMaxUploadBytes >> 20, " MiB"));
  }
  size_ = size;
  STAVE_RETURN_IF_ERROR(Reserve(2 * size, give_up));
  bytes_ += chunk;
  return absl::OkStatus();
}

absl::Status Upload::Parse(protobuf::Message& request, const GiveUp& give_up) {
  protobuf::io::CodedInputStream input(reinterpret_cast<const uint8_t*>(bytes_.data()),
                                       static_cast<int>(bytes_.size()));
  int64_t entries = 0;
  if (CountEntries(input, *request.GetDescriptor(), entries)) {
    STAVE_RETURN_IF_ERROR(Reserve(kBytesPerByte * size_ + kBytesPerEntry * entries, give_up));
    if (request.ParseFromString(bytes_)) {
      std::string().swap(bytes_);
      return Reserve(request.SpaceUsedLong(), give_up);
    }
  }
  return absl::InvalidArgumentError(
      entries > kMaxUploadEntries
          ? absl::StrCat("the problem has more entries than the limit of ", kMaxUploadEntries)
          : absl::StrCat("the message or its chunks do not make up a ", request.GetTypeName()));
}

}  // namespace stave
