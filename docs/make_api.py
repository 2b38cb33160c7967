"""Write docs/api.md from the docstrings. Run as ``python docs/make_api.py``."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import symrel

PAGE = Path(__file__).with_name("api.md")
SECTIONS = {
    "structures": "Systems",
    "laws": "Laws",
    "lifetimes": "Lifetimes",
    "bounds": "Bounds and estimates",
    "proofs": "Proofs",
    "families": "Families",
    "formats": "Files",
    "render": "Output",
    "": "Errors and limits",
}
RESULTS = {
    "Family",
    "Law",
    "Lifetime",
    "MinimalSets",
    "Model",
    "Recurrence",
    "SignatureEstimate",
    "System",
    "Verdict",
}
"""Classes that functions return, and whose own constructors are internal."""


def _entries(paragraph: str) -> str:
    """Return NumPy-style "name, then an indented description" entries as a list."""
    pairs = (entry.partition("\n")[::2] for entry in re.split(r"\n(?=\S)", paragraph))
    return "\n".join(f"- `{name}`" + f": {' '.join(text.split())}" * bool(text) for name, text in pairs)


def _markdown(docstring: str) -> str:
    text = re.sub(r":math:`([^`]*)`", r"$\1$", docstring).replace("``", "`")
    blocks, listing = [], False
    for paragraph in text.split("\n\n"):
        if heading := re.match(r"(.+)\n-{3,}\n", paragraph):
            blocks.append(f"**{heading[1]}**")
            paragraph, listing = (
                paragraph[heading.end() :],
                heading[1] in ("Parameters", "Attributes", "Raises"),
            )
        if paragraph.startswith(".. math::"):
            blocks.append("$$" + " ".join(paragraph.split()[2:]) + "$$")
        elif ">>>" in paragraph:
            before, prompt, example = paragraph.partition(">>>")
            blocks += [before.strip(), f"```python\n{prompt}{example}\n```"]
        else:
            blocks.append(_entries(paragraph) if listing else paragraph)
    return "\n\n".join(filter(None, blocks))


def _signature(value: Any) -> str:
    if isinstance(value, property | cached_property):
        return ""
    if inspect.isclass(value) and (value.__name__ in RESULTS or issubclass(value, Exception)):
        return ""
    parameters = inspect.signature(value).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def _describe(name: str, value: Any, depth: int = 3) -> Iterator[str]:
    yield f"{'#' * depth} `{name}{_signature(value)}`"
    yield _markdown(inspect.getdoc(value) or "")
    for member, part in vars(value).items() if inspect.isclass(value) else ():
        if not member.startswith("_") and (
            inspect.isfunction(part) or isinstance(part, property | cached_property)
        ):
            yield from _describe(f"{name}.{member}", part, depth + 1)


def page() -> str:
    """Return the text of the page."""
    names = {name: getattr(symrel, name) for name in symrel.__all__}
    for package in ("bounds", "families"):
        module = names.pop(package)
        names |= {f"{package}.{name}": getattr(module, name) for name in module.__all__}
    blocks = [
        "# API reference",
        "Every name below follows `import symrel as sr`. `docs/make_api.py` writes this page.",
    ]
    for package, title in SECTIONS.items():
        blocks.append(f"## {title}")
        for name in sorted(names, key=str.casefold):
            home = names[name].__module__.split(".")[1]
            if (home if home in SECTIONS else "") == package:
                blocks += _describe(name, names[name])
    return "\n\n".join(filter(None, blocks)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
