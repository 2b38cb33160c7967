"""A floor imports only from those below it, and heavy libraries load only when needed."""

import ast
import subprocess
import sys
from pathlib import Path

import symrel

PACKAGE = Path(symrel.__file__).parent
FLOORS = [
    {"diagram", "algebra"},
    {"structures", "laws"},
    {"lifetimes"},
    {"proofs", "families", "bounds"},
    {"formats", "render"},
    {"cli", "__main__"},
]


def floor(name):
    return next((number for number, names in enumerate(FLOORS, 1) if name in names), 0)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_go_down():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        owner = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        assert floor(owner) or owner.startswith("_"), f"{owner} is on no floor"
        for name in imports(path):
            top, used, *_ = [*name.split("."), ""]
            assert (owner, top) != ("diagram", "sympy"), f"{path} imports SymPy"
            if top == "symrel" and floor(owner) < len(FLOORS):
                assert floor(used) or used.startswith("_"), f"{path} imports from the top: {name}"
                assert used == owner or floor(used) < max(floor(owner), 1), f"{path} imports {name}"


def test_heavy_libraries_are_lazy():
    heavy = {"matplotlib", "z3", "oxidd", "numpy", "networkx", "tqdm", "click"}
    program = f"import symrel, sys; print(sorted(set(sys.modules) & {heavy}))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
