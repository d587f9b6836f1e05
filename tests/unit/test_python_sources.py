"""Rules for all the host's Python: no ring of imports, and nothing newer than the oldest Python."""
import ast
import configparser
import graphlib
import importlib.util

import pytest

from harness import ROOT

FLOOR = (3, 9)
TOOLS = ROOT / "tools"
# mypy knows them all, but it checks only tools/.
NEWER_NAMES = {"tomllib", "pairwise", "batched", "bit_count", "file_digest", "hardlink_to", "UTC",
               "StrEnum", "Self", "TypeAlias", "ParamSpec", "process_cpu_count", "ExceptionGroup"}
NEWER_KEYWORDS = {("zip", "strict"), ("dataclass", "slots"), ("dataclass", "kw_only"),
                  ("field", "kw_only"), ("TemporaryDirectory", "ignore_cleanup_errors"),
                  ("write_text", "newline"), ("read_text", "newline"), ("Popen", "process_group"),
                  ("bisect", "key"), ("bisect_left", "key"), ("bisect_right", "key")}


def imported_names(tree, package):
    """Those inside functions and under TYPE_CHECKING count too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from ((f"{base}.{alias.name}", base) for alias in node.names)


def import_graph():
    files = {".".join(path.relative_to(TOOLS).with_suffix("").parts).removesuffix(".__init__"): path
             for path in TOOLS.rglob("*.py")}
    return {module: {name if name in files else base
                     for name, base in imported_names(
                         ast.parse(path.read_bytes()), ".".join(path.relative_to(TOOLS).parts[:-1]))
                     } & files.keys() for module, path in files.items()}


def test_no_module_imports_itself_through_others():
    graph = import_graph()
    assert "quirelib.session" in graph["quirelib.machine"]
    graphlib.TopologicalSorter(graph).prepare()


def name_of(node):
    return getattr(node, "attr", None) or getattr(node, "id", None) or getattr(node, "name", None)


def is_union(node):
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr) and any(
        getattr(side, "value", 0) is None or name_of(side) in ("int", "str", "bytes", "Path")
        for side in (node.left, node.right))


def too_new(source):
    """The numbers of the lines that the oldest Python would fail on."""
    tree = ast.parse(source, feature_version=FLOOR)
    if "from __future__ import annotations" in source:
        for node in ast.walk(tree):
            node.annotation = node.returns = None
    for statement in ast.walk(tree):
        for node in ast.iter_child_nodes(statement):
            is_newer = isinstance(node, (ast.Attribute, ast.alias)) and name_of(node) in NEWER_NAMES
            keywords = {(name_of(node.func), keyword.arg) for keyword in node.keywords
                        } if isinstance(node, ast.Call) else set()
            if is_newer or keywords & NEWER_KEYWORDS or is_union(node):
                yield getattr(node, "lineno", None) or statement.lineno


def test_all_python_keeps_to_the_floor():
    paths = [TOOLS / "quire", *TOOLS.rglob("*.py"), *(ROOT / "tests").rglob("*.py")]
    assert not [f"{path}:{line}" for path in paths
                for line in too_new(path.read_text(encoding="utf-8"))]


@pytest.mark.parametrize("source", ["import tomllib", "def f(x: int | None): pass",
                                    "from __future__ import annotations\nWord = str | bytes",
                                    "zip(a, b, strict=True)", "n.bit_count()"])
def test_newer_python_is_noticed(source):
    assert list(too_new(source))


def test_the_type_checker_and_the_command_have_the_same_floor():
    settings = configparser.ConfigParser()
    settings.read(ROOT / "setup.cfg")
    assert settings["mypy"]["python_version"] == "%d.%d" % FLOOR
    assert f"sys.version_info < {FLOOR}" in (TOOLS / "quire").read_text()
