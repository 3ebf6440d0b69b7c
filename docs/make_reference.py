"""Writes reference.md from the signatures and docstrings of the public names: `make reference`."""

import ast
import dataclasses
import inspect
import textwrap
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import dots_viewer as dots
from core.geometry.mesh import MeshFile
from core.series.distances.table import Outcome
from core.transport.settings import SETTINGS, Settings
from dots_viewer.model.gallery import Example

PAGE = Path(__file__).with_name("reference.md")
_WIDTH = 100
_ERRORS = [name for name in dir(dots) if name.endswith("Error") and name != "DotsError"]
_SECTIONS = {
    "Solving": "solve Solver Solution Status Progress Settings",
    "Keyframes": "solve_sequence SequenceSolution SequenceProgress",
    "Tables of distances": "distances distance_table save_distances DistanceTable Outcome TableProgress",
    "Embeddings": "embed Embedding Modes Comparison save_embedding",
    "Barycentres": "barycentre barycenter Barycentre",
    "Crowds": "solve_game gradient_flow Game GradientFlow Crowd",
    "Meshes and densities": (
        "load_mesh read_density read_series read_map read_regions "
        "write_density balance_pieces Mesh MeshFile Regions"
    ),
    "Projects": "show load_project save_project examples load_example Example Project Look Camera",
    "Exports": "save_movie save_picture save_figure save_residuals save_flows export_data",
    "Errors": " ".join(["DotsError", *_ERRORS, "DotsWarning"]),
}
_ONLY_RETURNED = {kind.__name__: kind for kind in (Settings, Outcome, Example, MeshFile)}
_BUILT_BY_CALLERS = "Solver", "Mesh", "Project", "Look", "Camera", "Crowd"
_PREFACE = """\
# Python reference

Every public name of `dots_viewer`. [Python](tutorials/python.md) shows them in use.
`make reference` writes this page from the docstrings, and a test keeps it up to date.

| In signatures | Means |
|---|---|
| V, T, N, K | The numbers of vertices, triangles, time steps and densities |
| `Floats`, `Ints`, `Array` | NumPy arrays of floats, of integers, and of any type |
| `MeshObject` | A `Mesh`, a `trimesh.Trimesh` or a pyvista surface. It can replace `vertices, triangles` |
| `source: Source` | A `Solution`, a `SequenceSolution` or a `Project` |
| `path: Source` | A file name, a list of them for a mesh of several files, an array or a DataFrame |
| `path: Paths` | A file name, or a list of them |
| `report: Report` | A function that is called with the fraction done, from 0 to 1 |
"""


@cache
def _source_of(thing: Any) -> Any:
    """Annotations are taken as written, since at run time `ArrayLike` is a union of many lines."""
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def _written(annotation: ast.expr | None) -> str:
    return "" if annotation is None else ast.unparse(annotation).replace("'", "")


def _bases(kind: type) -> list[type]:
    """Ours, the most general first."""
    return [base for base in reversed(kind.__mro__) if base.__module__.startswith(("core.", "dots_viewer."))]


def _attributes(kind: type) -> dict[str, tuple[str, str]]:
    """The type of each, and the string that follows it in the source."""
    found = {}
    for base in _bases(kind):
        for node, following in pairwise([*_source_of(base).body, None]):
            text = ast.literal_eval(following.value) if isinstance(following, ast.Expr) else ""
            if isinstance(node, ast.Assign):
                found[ast.unparse(node.targets[0])] = "", text
            elif isinstance(node, ast.AnnAssign) and "ClassVar" not in _written(node.annotation):
                name = ast.unparse(node.target)
                found[name] = _written(node.annotation), text or found.get(name, ("", ""))[1]
    return found


def _default(value: Any) -> str:
    if isinstance(value, str | int | float | tuple | None):
        return repr(value).replace("'", '"')
    return str(getattr(value, "__name__", "..."))


def _signature(name: str, function: Callable[..., Any]) -> tuple[str, list[str], str]:
    """What stands before the parameters, the parameters, and what follows them."""
    if isinstance(function, type) and dataclasses.is_dataclass(function):
        types, returns = _attributes(function), ""
    else:
        node = _source_of(vars(function)["__init__"] if isinstance(function, type) else function)
        arguments = [each for each in ast.walk(node.args) if isinstance(each, ast.arg)]
        types = _attributes(Settings) | {each.arg: (_written(each.annotation), "") for each in arguments}
        returns = "" if isinstance(function, type) else f" -> {_written(node.returns)}"
    words: list[str] = []
    for each in inspect.signature(function).parameters.values():
        if each.kind == each.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if each.name != "self":
            stars = "*" * (each.kind == each.VAR_POSITIONAL) + "**" * (each.kind == each.VAR_KEYWORD)
            default = "" if each.default is each.empty else f" = {_default(each.default)}"
            words.append(f"{stars}{each.name}: {types[each.name][0]}{default}")
    return f"{name}(", words, f"){returns}"


def _signature_block(name: str, function: Callable[..., Any]) -> str:
    opening, words, closing = _signature(name, function)
    lines = [opening]
    for word in [f"{word}," for word in words[:-1]] + ["".join(words[-1:]) + closing]:
        if len(lines[-1]) + len(word) >= _WIDTH:
            lines.append("   ")
        lines[-1] += word if lines[-1] == opening else f" {word}"
    return "\n".join(["```python", *lines, "```"])


def _members(kind: type) -> Iterator[tuple[str, str]]:
    """How each public member is written, and its description."""
    for name, (annotation, text) in _attributes(kind).items():
        if name.startswith("_"):
            continue
        if issubclass(kind, Exception) and name not in inspect.get_annotations(kind):
            continue  # Its entry names the error that it derives from.
        if kind is Settings:
            text = text or SETTINGS[name].help[:1].upper() + SETTINGS[name].help[1:] + "."
        yield f"{name}: {annotation}" if annotation else f'{name} = "{getattr(kind, name)}"', text
    nodes = [node for base in _bases(kind) for node in _source_of(base).body]
    names = (node.name for node in nodes if isinstance(node, ast.FunctionDef) and node.name[0] != "_")
    for name in dict.fromkeys(names):
        member = inspect.getattr_static(kind, name)
        if isinstance(member, property | cached_property):
            getter = member.fget if isinstance(member, property) else member.func
            yield f"{name}: {_written(_source_of(getter).returns)}", inspect.getdoc(getter) or ""
        else:
            opening, words, closing = _signature(name, getattr(kind, name))
            owner = f"{kind.__name__}." if isinstance(member, classmethod) else ""
            yield owner + opening + ", ".join(words) + closing, inspect.getdoc(getattr(kind, name)) or ""


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


def _entry(name: str) -> Iterator[str]:
    thing = _ONLY_RETURNED.get(name) or getattr(dots, name)
    yield f"### {name}"
    if not isinstance(thing, type) or name in _BUILT_BY_CALLERS:
        yield _signature_block(name, thing)
    text = ast.get_docstring(_source_of(thing)) or ""
    if thing.__name__ != name:
        text = f"Another name for `{thing.__name__}`."
    if isinstance(thing, type) and issubclass(thing, Exception):
        text += f" Derives from {' and '.join(f'`{base.__name__}`' for base in thing.__bases__)}."
    yield text + " The class itself is not exported." * (name in _ONLY_RETURNED)
    if isinstance(thing, type) and (rows := [_row(f"`{code}`", about) for code, about in _members(thing)]):
        yield "\n".join(["| Member | Description |", "|---|---|", *rows])


def reference() -> str:
    contents = [
        _row(title, ", ".join(f"[`{name}`](#{name.lower()})" for name in names.split()))
        for title, names in _SECTIONS.items()
    ]
    parts = [_PREFACE.rstrip(), "\n".join(["| Topic | Names |", "|---|---|", *contents])]
    for title, names in _SECTIONS.items():
        parts += [f"## {title}", *(part for name in names.split() for part in _entry(name))]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8", newline="\n")
