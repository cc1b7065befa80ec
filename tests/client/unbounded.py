"""A relay to a real server, which makes the bars of the first steps infinite."""

import concurrent.futures
import contextlib
import math

import grpc

from harness import pb

_METHODS = pb.RequestChunk.DESCRIPTOR.file.services_by_name["Solver"].methods


def _widened(message, steps):
    if isinstance(message, pb.Step):
        for probe in message.probes if message.step <= steps else []:
            probe.error = math.inf
        return message
    for field, value in message.ListFields():
        if field.message_type and not field.message_type.GetOptions().map_entry:
            for part in value if field.label == field.LABEL_REPEATED else [value]:
                _widened(part, steps)
    return message


def _handler(server, method, steps):
    call = getattr(server.stub, method.name)
    coding = (getattr(pb, method.input_type.name).FromString, lambda m: m.SerializeToString())
    if method.output_type.name.endswith(("Event", "Chunk")):
        return grpc.unary_stream_rpc_method_handler(
            lambda request, _: (_widened(reply, steps) for reply in call(request)), *coding)
    return grpc.unary_unary_rpc_method_handler(
        lambda request, _: _widened(call(request), steps), *coding)


@contextlib.contextmanager
def unbounded_until(step, server):
    """Gives the relay's address."""
    handlers = {method.name: _handler(server, method, step) for method in _METHODS}
    relay = grpc.server(concurrent.futures.ThreadPoolExecutor(8),
                        [grpc.method_handlers_generic_handler("stave.v1.Solver", handlers)])
    port = relay.add_insecure_port("127.0.0.1:0")
    relay.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        relay.stop(None).wait()
