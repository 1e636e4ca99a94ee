"""The tests run with the development tools installed, which would hide an import that a plain install lacks."""

import ast
import re
import sys
from importlib.metadata import packages_distributions

from packaging.utils import canonicalize_name

from tests.support.environment import ROOT

PACKAGES = {"app", "workers", "migrations"}


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_a_plain_install_has_every_library_that_the_product_imports():
    files = [ROOT / "scripts/run_example.py", *(path for name in PACKAGES for path in (ROOT / name).rglob("*.py"))]
    libraries = {name for path in files for name in imported_modules(path)} - PACKAGES - sys.stdlib_module_names
    locked = set(re.findall(r"^([\w.-]+)==", (ROOT / "requirements.txt").read_text(), re.MULTILINE))
    providers = packages_distributions()
    assert "numba" in libraries
    assert [name for name in libraries if locked.isdisjoint(map(canonicalize_name, providers.get(name, [])))] == []
