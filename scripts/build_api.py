"""Writes docs/api.md from the docstrings of the names in `dgmds.__all__`, in numpydoc's style.

python -m scripts.build_api
"""

import dataclasses
import inspect
import re
import sys
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import dgmds

PAGE = Path(__file__).resolve().parents[1] / "docs" / "api.md"
WIDTH = 100

OPENING = """\
# Python API

Every name that `import dgmds` offers, with its parameters. Keywords bear the names of the
commands' flags, and `help()` shows the same text.

```python
import dgmds

solution = dgmds.solve("examples/villages.csv", seed=0)
print(solution.size, bool(dgmds.verify("examples/villages.csv", solution.vertices)))
```

```text
4 True
```

The package has type annotations, which mypy and editors read. `python -m scripts.build_api` writes
this page from the docstrings.
"""

_HEADING = re.compile(r"(?m)^(\w[\w ]*)\n-{3,}\n")
_LISTS = {"Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns"}


class Entry(NamedTuple):
    names: list[str]  # `a, b : int` explains two; a bare type, as under Returns, has none
    kind: str
    text: str


class Docstring(NamedTuple):
    summary: str
    sections: dict[str, str]

    @classmethod
    def of(cls, thing: Any) -> "Docstring":
        text = inspect.cleandoc(thing.__doc__ or "")
        if text.startswith(f"{getattr(thing, '__name__', None)}("):  # made up by `dataclass`
            text = ""
        summary, *rest = _HEADING.split(text + "\n")
        return cls(summary.strip(), dict(zip(rest[::2], rest[1::2], strict=True)))

    def entries(self, section: str) -> Iterator[Entry]:
        for block in re.split(r"\n(?=\S)", self.sections.get(section, "").strip()):
            head, _, text = block.partition("\n")
            names, colon, kind = head.partition(" :")
            if not colon and section in ("Returns", "Yields", "Raises", "Warns"):
                names, kind = "", head
            if head:
                yield Entry(re.findall(r"[*\w]+", names), kind.strip(), " ".join(text.split()))

    def explained(self) -> set[str]:
        sections = "Parameters", "Other Parameters", "Attributes"
        entries = (entry for section in sections for entry in self.entries(section))
        return {name.lstrip("*") for entry in entries if entry.text for name in entry.names}


def public() -> dict[str, Any]:
    return {name: getattr(dgmds, name) for name in sorted(dgmds.__all__)}


def members(kind: type) -> dict[str, Any]:
    """The public methods and properties that dgmds gives a class, in the order of its source."""
    found = {}
    for base in reversed(kind.__mro__):
        for name, member in vars(base).items() if base.__module__.startswith("dgmds") else ():
            if name.startswith("_"):
                continue
            if _is_property(member):
                found[name] = member
            elif inspect.isroutine(member):
                found[name] = getattr(kind, name)
    return found


def gaps() -> Iterator[str]:
    """What the docstrings leave unexplained, and the parameters that they make up."""
    for name, thing in public().items():
        if not inspect.isclass(thing):
            yield from _gaps_of_call(name, thing)
            continue
        docstring = Docstring.of(thing)
        if not docstring.summary:
            yield f"{name}: no docstring"
        listed = docstring.explained()
        yield from (f"{name}.{field}" for field in _fields(thing) if field not in listed)
        for member_name, member in members(thing).items():
            if not _is_property(member):
                yield from _gaps_of_call(f"{name}.{member_name}", member)
            elif not member.__doc__ and member_name not in listed:
                yield f"{name}.{member_name}"


def _gaps_of_call(name: str, call: Any) -> Iterator[str]:
    docstring, parameters = Docstring.of(call), _parameters(call)
    if not docstring.summary:
        yield f"{name}: no docstring"
    names, listed = [each.name for each in parameters], docstring.explained()
    others = listed - set(names)
    if others and parameters and parameters[-1].kind == inspect.Parameter.VAR_KEYWORD:
        names, others = names[:-1], set()  # `**options` is explained keyword by keyword
    yield from (f"{name}({each})" for each in names if each not in listed)
    yield from (f"{name} has no parameter {each}" for each in sorted(others))


def _fields(kind: type) -> list[str]:
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind)]
    else:
        names = getattr(kind, "_fields", [])
    return [name for name in names if not name.startswith("_")]


def _parameters(call: Any) -> list[inspect.Parameter]:
    parameters = inspect.signature(call).parameters.values()
    return [each for each in parameters if each.name != "self" and not each.name.startswith("_")]


def _is_property(member: Any) -> bool:
    return isinstance(member, property | cached_property)


def page() -> str:
    groups: dict[str, dict[str, Any]] = {"Functions": {}, "Classes": {}, "Errors and warnings": {}}
    functions, classes, errors = groups.values()
    for name, thing in public().items():
        if not inspect.isclass(thing):
            functions[name] = thing
        else:
            (errors if issubclass(thing, Exception) else classes)[name] = thing
    parts = [OPENING.rstrip(), _table(["Name", "What it is"], map(_index_row, functions | classes))]
    for title, things in groups.items():
        parts.append(f"## {title}")
        if things is errors:
            parts.append(_table(["Name", "A kind of", "When"], map(_error_row, errors.values())))
            continue
        for name, thing in things.items():
            parts += [f"### {_title(name)}", *_described(f"dgmds.{name}", thing)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _title(name: str) -> str:
    """`scan` and `Scan` must not share an anchor."""
    return f"class {name}" if name[0].isupper() else name


def _index_row(name: str) -> list[str]:
    first = Docstring.of(getattr(dgmds, name)).summary.partition("\n\n")[0]
    return [f"[`{name}`](#{_title(name).lower().replace(' ', '-')})", first]


def _error_row(error: type) -> list[str]:
    bases = ", ".join(f"`{base.__name__}`" for base in error.__bases__)
    return [f"`{error.__name__}`", bases, Docstring.of(error).summary]


def _described(name: str, thing: Any) -> Iterator[str]:
    docstring = Docstring.of(thing)
    inside = members(thing) if inspect.isclass(thing) else {}
    if not inspect.isclass(thing):
        yield _signature(name, thing)
    yield docstring.summary
    for section, text in docstring.sections.items():
        if section in _LISTS:
            yield _entries(section, list(docstring.entries(section)))
        else:
            yield f"**{section}**"
            yield f"```pycon\n{text.strip()}\n```" if ">>>" in text else text.strip()
    unlisted = {name: x for name, x in inside.items() if name not in docstring.explained()}
    properties = [[f"`{name}`", x.__doc__ or ""] for name, x in unlisted.items() if _is_property(x)]
    yield _table(["Property", "Meaning"], properties) if properties else ""
    for member_name, member in inside.items():
        if not _is_property(member):
            yield f"#### {thing.__name__}.{member_name}"
            yield from _described(member_name, member)


def _entries(section: str, entries: list[Entry]) -> str:
    if section in ("Returns", "Yields", "Raises", "Warns"):
        lines = (f"**{section}** `{x.kind}`{': ' * bool(x.text)}{x.text}" for x in entries)
        return "\n\n".join(textwrap.fill(x, WIDTH, break_on_hyphens=False) for x in lines)
    rows = ([", ".join(f"`{name}`" for name in x.names), x.kind, x.text] for x in entries)
    return _table([section.removesuffix("s"), "Type", "Meaning"], rows)


def _signature(name: str, call: Any) -> str:
    """Without annotations, which name private types. A default that is no literal shows as ..."""
    words = []
    for each in _parameters(call):
        if each.kind == each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        is_literal = isinstance(each.default, str | int | float | tuple | None)
        default = f"={each.default!r}" if is_literal else "=..."
        words.append(stars + each.name + ("" if each.default is each.empty else default))
    line = f"{name}({', '.join(words)})"
    return f"```py\n{textwrap.fill(line, WIDTH, subsequent_indent='    ')}\n```"


def _table(header: list[str], rows: Any) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(" ".join(x.split()).replace("|", r"\|") for x in cells) + " |"

    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    for gap in gaps():
        print(f"not explained: {gap}", file=sys.stderr)
