"""Lists what programs can rely on: flags, JSON fields, exported files and Python names.

Each function gives a set of lines. A later release must have all the lines of an earlier one.
"""

import inspect
import json
import re
import subprocess
from pathlib import Path

from harness import BIN_DIR

HERE = Path(__file__).parent
PROBLEMS = sorted((HERE / "problems").glob("*.toml"))


def run(program, *arguments):
    done = subprocess.run([BIN_DIR / program, *map(str, arguments)], capture_output=True, text=True,
                          timeout=120, env={})
    assert done.returncode == 0, done.stderr
    return done.stdout


def events(*arguments):
    return [json.loads(line) for line in run("stave", *arguments, "--json").splitlines()]


def flags():
    listed = run("stave", "--help").partition("Commands:")[2].partition("\n\n")[0]
    commands = [["stave-server"], ["stave"],
                *(["stave", name] for name in re.findall(r"(?m)^  (\w+)", listed))]
    return {f"{' '.join(command)} {flag}" for command in commands
            for flag in re.findall(r"(?m)^ +(?:-\w, ?)?(--[\w-]+)", run(*command, "--help"))}


def fields_of(value, path):
    if isinstance(value, dict):
        return {line for key, inner in value.items() for line in fields_of(inner, f"{path}.{key}")}
    if isinstance(value, list):
        return {f"{path} list"}.union(*(fields_of(inner, f"{path}[]") for inner in value))
    return {f"{path} {type(value).__name__}"}


def outputs(address, folder, *settings):
    """The fields of each command's JSON, and the columns and arrays of what is exported."""
    problem, server = HERE / "problems/mesh.toml", f"--server={address}"
    submitted = events("submit", problem, server, *settings)
    session = submitted[0]["session"]
    printed = {"submit": submitted, "check": events("check", problem, *settings)}
    for command, *more in (["watch"], ["refine", "--steps=1"], ["status"], ["cancel"],
                           ["export", "--out", folder, "--frames=2"], ["delete"]):
        printed[command] = events(command, session, server, *more)
        if command == "status":
            printed["list"] = events("list", server)
    printed["solve"] = events("solve", HERE / "problems/grid.toml", *settings)
    lines = {line for command, objects in printed.items() for item in objects
             for line in fields_of(item, f"{command}: {item['event']}")}
    for file in folder.iterdir():
        text = file.read_text(errors="replace")
        if file.suffix == ".csv":
            parts = [f"{at} {name}" for at, name in enumerate(text.partition("\n")[0].split(","))]
        else:
            parts = [" ".join(sorted(re.findall(r'\b(?:type|Name)="(.*?)"', array)))
                     for array in re.findall("<DataArray[^>]*>", text)]
        lines |= {file.name, *(f"{file.name}: {part}" for part in parts)}
    return lines


def parameters_of(function, name):
    lines = set()
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        kind = parameter.kind
        place = position if kind <= parameter.POSITIONAL_OR_KEYWORD else kind.name
        lines.add(f"{name}({parameter.name}) at {place}")
        if parameter.default is not parameter.empty:
            lines.add(f"{name}({parameter.name}) is optional")
    return lines


def python_names(package):
    lines = set()
    for name in package.__all__:
        thing = getattr(package, name)
        lines.add(name)
        if inspect.isfunction(thing):
            lines |= parameters_of(thing, name)
        if not inspect.isclass(thing):
            continue
        lines |= {f"{name} is a {base.__name__}" for base in thing.__mro__[1:-1]}
        lines |= {f"{name}.{key}" for key in getattr(thing, "__annotations__", {})}
        ours = [base for base in thing.__mro__ if base.__module__.startswith(package.__name__)]
        for key, member in (item for base in ours for item in vars(base).items()):
            if not key.startswith("_"):
                lines.add(f"{name}.{key}")
            if inspect.isfunction(member) and (key == "__init__" or not key.startswith("_")):
                lines |= parameters_of(member, f"{name}.{key}")
    return lines


def api(files):
    """From a FileDescriptorSet."""
    def of_enums(enums, scope):
        return {f"{scope}.{enum.name}.{value.name} = {value.number}"
                for enum in enums for value in enum.value}

    def of_message(message, scope):
        name = f"{scope}.{message.name}"
        fields = {f"{name}.{field.name} = {field.number}: label {field.label}, type {field.type} "
                  f"{field.type_name}, in {oneof_of(message, field)}" for field in message.field}
        return fields.union(of_enums(message.enum_type, name),
                            *(of_message(inner, name) for inner in message.nested_type))

    def oneof_of(message, field):
        return message.oneof_decl[field.oneof_index].name if field.HasField("oneof_index") else None

    lines = set()
    for file in files.file:
        lines |= of_enums(file.enum_type, file.name)
        lines = lines.union(*(of_message(message, file.name) for message in file.message_type))
        lines |= {f"{file.package}.{service.name}.{method.name}: {method.input_type} "
                  f"{method.client_streaming}, {method.output_type} {method.server_streaming}"
                  for service in file.service for method in service.method}
    return lines
