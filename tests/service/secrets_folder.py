"""A self-signed certificate for loopback, and tokens for two owners."""

import secrets
import subprocess

from api import Stub
from harness import connect


class Secrets:
    def __init__(self, folder):
        folder.mkdir()
        self.folder = folder
        self.tokens = {owner: secrets.token_hex(16) for owner in ("design", "testing")}
        (folder / "tokens").write_text(
            "# Owners\n\n" + "".join(f"{owner} {token}\n" for owner, token in self.tokens.items()))
        subprocess.run(
            ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
             "-nodes", "-subj", "/CN=stave", "-addext", "subjectAltName=IP:127.0.0.1",
             "-keyout", "tls.key", "-out", "tls.crt"], cwd=folder, check=True, capture_output=True)
        (folder / "ca.crt").write_bytes((folder / "tls.crt").read_bytes())
        self.tls_flags = ["--tls-cert", folder / "tls.crt", "--tls-key", folder / "tls.key"]
        self.flags = [*self.tls_flags, "--tokens", folder / "tokens"]

    def stub(self, address, owner):
        """For an owner with no token of its own, the name is sent as the token."""
        return Stub(connect(address, self.folder / "ca.crt"), self.tokens.get(owner, owner))
