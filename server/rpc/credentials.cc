#include "server/rpc/credentials.h"

#include <openssl/pem.h>
#include <openssl/x509.h>

#include <cerrno>
#include <fstream>
#include <memory>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "server/base/status_macros.h"

namespace stave {
namespace {

constexpr size_t kMaxCredentialBytes = 4 << 20;

absl::Status BadFile(const char* flag, const std::string& path, absl::string_view cause) {
  return absl::InvalidArgumentError(absl::StrCat(flag, " ", path, ": ", cause));
}

absl::StatusOr<std::string> ReadFlagFile(const char* flag, const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string text(kMaxCredentialBytes, '\0');
  if (file.read(text.data(), std::ssize(text))) return BadFile(flag, path, "it is over 4 MiB");
  if (!file.eof()) return BadFile(flag, path, std::generic_category().message(errno));
  return text.substr(0, file.gcount());
}

// The first such object in `pem`, or null. An encrypted one gets an empty password, not a prompt.
template <typename Object>
auto ReadPem(const std::string& pem, Object* (*read)(BIO*, Object**, pem_password_cb*, void*),
             void (*release)(Object*)) {
  const std::unique_ptr<BIO, decltype(&BIO_free)> source(
      BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free);
  std::string password;
  return std::unique_ptr<Object, void (*)(Object*)>(
      read(source.get(), nullptr, nullptr, password.data()), release);
}

// gRPC would report these faults as a port that it cannot listen on.
absl::StatusOr<Credentials::Tls> ReadTls(const ServerFlags& flags) {
  Credentials::Tls tls;
  STAVE_ASSIGN_OR_RETURN(tls.chain, ReadFlagFile("--tls-cert", flags.tls_cert));
  STAVE_ASSIGN_OR_RETURN(tls.key, ReadFlagFile("--tls-key", flags.tls_key));
  const auto certificate = ReadPem(tls.chain, PEM_read_bio_X509, X509_free);
  if (!certificate) return BadFile("--tls-cert", flags.tls_cert, "it has no certificate in PEM");
  const auto key = ReadPem(tls.key, PEM_read_bio_PrivateKey, EVP_PKEY_free);
  if (!key) return BadFile("--tls-key", flags.tls_key, "it has no unencrypted key in PEM");
  if (X509_check_private_key(certificate.get(), key.get()) != 1) {
    return BadFile("--tls-key", flags.tls_key, "it is not the certificate's key");
  }
  return tls;
}

}  // namespace

absl::StatusOr<Credentials> ReadCredentials(const ServerFlags& flags) {
  Credentials credentials;
  if (!flags.tls_cert.empty()) {
    STAVE_ASSIGN_OR_RETURN(credentials.tls, ReadTls(flags));
    const std::string& signer = flags.peer_ca.empty() ? flags.tls_cert : flags.peer_ca;
    STAVE_ASSIGN_OR_RETURN(credentials.peer_ca, ReadFlagFile("--peer-ca", signer));
  }
  if (!flags.tokens.empty()) {
    STAVE_ASSIGN_OR_RETURN(const std::string text, ReadFlagFile("--tokens", flags.tokens));
    absl::StatusOr<Tokens> tokens = Tokens::Parse(text);
    if (!tokens.ok()) return BadFile("--tokens", flags.tokens, tokens.status().message());
    credentials.tokens = *std::move(tokens);
  }
  return credentials;
}

}  // namespace stave
