"""All that a program can depend on, as JSON: Python names and signatures, flags, routes and JSON fields."""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from pathlib import Path

import typer

import gramloom
import gramloom_service
import gramloom_trainer
from gramloom_cli.main import _application, main
from tests.made_up_text import made_up_documents, write_documents

_DUNDERS = ("__init__", "__len__", "__getitem__", "__iter__", "__enter__", "__exit__", "__copy__", "__deepcopy__")
_MADE_BY_US = ("Document", "Model", "Rescored", "Scores")
"""Users get these from our functions, so their constructors are not public."""


def python_surface():
    packages = gramloom, gramloom_service, gramloom_trainer
    return {
        package.__name__: {name: _described(getattr(package, name)) for name in package.__all__} for package in packages
    }


def _described(value):
    if inspect.ismodule(value):
        return {"members": {name: _described(getattr(value, name)) for name in value.__all__}}
    if not inspect.isclass(value):
        return _signature(value)
    members = {
        name: _signature(member) if inspect.isfunction(member) else {}
        for name, member in vars(value).items()
        if not name.startswith("_") or (name in _DUNDERS and not (name == "__init__" and value.__name__ in _MADE_BY_US))
    }
    if dataclasses.is_dataclass(value):
        members |= {field.name: {} for field in dataclasses.fields(value)}
    bases = [base.__name__ for base in value.__mro__[1:] if not base.__name__.startswith("_")]
    return {"members": members, "bases": dict.fromkeys(bases, True)}


def _signature(function):
    parameters = {}
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        parameters[name] = {} if parameter.kind is parameter.KEYWORD_ONLY else {"place": place}
        if parameter.default is not parameter.empty:
            parameters[name]["default"] = repr(parameter.default)
    return {"parameters": parameters}


def command_surface():
    commands = typer.main.get_command(_application([])).commands
    return {name: {"parameters": dict(_flags(command))} for name, command in commands.items()}


def _flags(command):
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    for parameter in command.params:
        facts = {} if parameter.required else {"default": str(parameter.default)}
        if parameter.envvar:
            facts["variable"] = parameter.envvar
        if parameter in arguments:
            yield f"argument {arguments.index(parameter) + 1}", facts | {"many": parameter.nargs == -1}
        else:
            for flag in [*parameter.opts, *parameter.secondary_opts]:
                yield flag, facts | {"takes_value": not parameter.is_flag}


def http_surface(model):
    with tempfile.TemporaryDirectory() as folder:
        schema = gramloom_service.create_app(model, store=f"sqlite:///{folder}/documents.db").openapi()
    routes = {
        f"{method.upper()} {path}": {
            "parameters": {
                each["name"]: _field(each["schema"], each["required"]) for each in route.get("parameters", ())
            },
            "statuses": dict.fromkeys(route["responses"], True),
        }
        for path, methods in schema["paths"].items()
        for method, route in methods.items()
    }
    bodies = {}
    for name, body in schema["components"]["schemas"].items():
        fields = {key: _field(each, key in body.get("required", ())) for key, each in body["properties"].items()}
        bodies[name] = {"parameters" if name.endswith(("Request", "Hypothesis")) else "members": fields}
    return {"routes": routes, "bodies": bodies}


def _field(schema, required):
    types = [each.get("type", "object") for each in schema.get("anyOf", [schema])]
    return {"types": dict.fromkeys(types, True), **({} if required else {"default": schema.get("default")})}


def printed_fields(model):
    """The fields of what each command prints with --json."""
    with tempfile.TemporaryDirectory() as name:
        folder, documents = Path(name), made_up_documents(12, 10)
        text, lists = write_documents(folder / "text.txt", documents), folder / "lists.jsonl"
        lists.write_text("".join(_list_line(number, each) for number, each in enumerate(documents[0] + documents[1])))
        commands = {
            "score": ["score", model, text, "--tokens", "--json"],
            "perplexity": ["perplexity", model, text, "--json"],
            "inspect": ["inspect", model, "--json"],
            "rescore": ["rescore", model, lists, "--json"],
            "rescore's winners": ["rescore", model, lists],
            "tune-rescoring": ["tune-rescoring", model, lists, "-o", folder / "weights.json", "--json"],
            "compare": ["compare", text, "--test", text, "-o", folder / "r.html", "--recipes", "ngram", "--json"],
        }
        return {name: _fields(_first_line(arguments)) for name, arguments in commands.items()}


def _list_line(number, sentence):
    hypotheses = [{"text": f"{sentence} the", "acoustic": -1.0}, {"text": sentence, "acoustic": -1.5}]
    record = {"utterance": f"u{number}", "document": f"d{number % 5}", "hypotheses": hypotheses, "reference": sentence}
    return json.dumps(record) + "\n"


def _first_line(arguments):
    out = io.TextIOWrapper(io.BytesIO(), write_through=True)
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()), contextlib.suppress(SystemExit):
        main(list(map(str, arguments)))
    return json.loads(out.buffer.getvalue().splitlines()[0])


def _fields(value):
    if isinstance(value, list):
        return _fields(value[0]) if value else {}
    return {name: _fields(each) for name, each in value.items()} if isinstance(value, dict) else {}


def breaks(released, current, path=""):
    """Each way in which a program written against `released` could fail with `current`."""
    if not isinstance(released, dict):
        return [] if released == current else [f"{path} was {released!r} and is {current!r}"]
    found = []
    for name, value in released.items():
        found += breaks(value, current[name], f"{path}/{name}") if name in current else [f"{path}/{name} is gone"]
    if path.endswith("/parameters"):
        added = current.keys() - released.keys()
        found += [f"{path}/{name} is new and has no default" for name in added if "default" not in current[name]]
    return found
