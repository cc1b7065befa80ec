"""The stave.v1 API, compiled by protoc into a descriptor pool of its own.

The service's tests thus share no code with any client, and can run beside the Python package.
"""

import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

ROOT = Path(__file__).resolve().parents[1]
TIMEOUT = 120


def _compile():
    with tempfile.NamedTemporaryFile() as out:
        subprocess.run(
            ["protoc", f"-I{ROOT}/proto", "--include_imports", f"-o{out.name}",
             "stave/v1/solver.proto"], check=True)
        return out.read()


def load(descriptors):
    """The pool and the message classes of a serialized FileDescriptorSet."""
    files = descriptor_pb2.FileDescriptorSet.FromString(descriptors).file
    pool = descriptor_pool.DescriptorPool()
    for file in files:
        pool.Add(file)
    names = [file.name for file in files]
    if hasattr(message_factory, "GetMessageClassesForFiles"):  # From protobuf 4.22.
        return pool, message_factory.GetMessageClassesForFiles(names, pool)
    return pool, message_factory.MessageFactory(pool).GetMessages(names)


DESCRIPTORS = _compile()
_POOL, _CLASSES = load(DESCRIPTORS)
_SERVICE = _POOL.FindServiceByName("stave.v1.Solver")
pb = SimpleNamespace(**{name.rpartition(".")[2]: kind for name, kind in _CLASSES.items()})


class Stub:
    """Calls methods by name, with the metadata that the API asks for.

    A request is a message, chunks, or its fields: `stub.GetSession(name=...)`.
    """

    def __init__(self, channel, token=None):
        self._channel = channel
        self._metadata = [("authorization", f"Bearer {token}")] if token else []

    def __getattr__(self, name):
        method = _SERVICE.methods_by_name[name]
        shape = descriptor_pb2.MethodDescriptorProto()
        method.CopyToProto(shape)
        kinds = ["stream" if flag else "unary"
                 for flag in (shape.client_streaming, shape.server_streaming)]
        request_class = _CLASSES[method.input_type.full_name]
        remote = getattr(self._channel, "_".join(kinds))(
            f"/{_SERVICE.full_name}/{name}", request_class.SerializeToString,
            _CLASSES[method.output_type.full_name].FromString)

        def call(request=None, timeout=TIMEOUT, **fields):
            request = request_class(**fields) if request is None else request
            return remote(request, timeout=timeout, metadata=self._metadata + _routing(request))

        return call


def _routing(request):
    if getattr(request, "name", ""):
        return [("stave-session", request.name.rpartition("/")[2])]
    if getattr(request, "request_id", ""):
        return [("stave-request", request.request_id)]
    return []
