"""What code a run used: for the record beside its results, and to tell checkpoints apart."""

import ast
import hashlib
import platform
import sys
import sysconfig
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
_IMPORTS = (ast.Import, ast.ImportFrom)


def digest(*texts: str | bytes) -> str:
    """A hash that, unlike Python's own, is the same in every process."""
    parts = (text if isinstance(text, bytes) else text.encode() for text in texts)
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


@cache
def versions() -> dict[str, str]:
    """The versions of Python and of the libraries that do the arithmetic."""
    libraries = ("offnormal", "numpy", "scipy", "pandas")
    return {"python": platform.python_version()} | {name: version(name) for name in libraries}


@cache
def package_digest() -> str:
    """A hash of this package's source, whatever its line endings."""
    names = sorted(path.relative_to(_PACKAGE).as_posix() for path in _PACKAGE.rglob("*.py"))
    sources = (_PACKAGE / name for name in names if not name.startswith("_bundle/"))
    return digest(*(path.read_text(encoding="utf-8") for path in sources))


def worker_marks() -> dict[str, str]:
    """What a worker must share with the machine that sends it tasks."""
    python = versions()["python"].rpartition(".")[0]
    return versions() | {"python": python, "offnormal": package_digest()}


def own_modules_digest() -> str:
    """A hash of the imported modules that are the user's own: neither installed nor ours."""
    places = (sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    installed = (*places, str(_PACKAGE))
    files = {
        getattr(module, "__dict__", {}).get("__file__") or ""
        for name, module in list(sys.modules.items())
        if name not in ("__main__", "__mp_main__")
    }
    own = (Path(f) for f in sorted(files) if f.endswith(".py") and not f.startswith(installed))
    return digest(*(path.read_bytes() for path in own if path.is_file()))


def fingerprint(sources: Iterable[str | bytes], folder: Path) -> dict[str, str]:
    """One hash of the imports, in any order, and one of the rest with the modules in `folder`.

    Comments and layout change neither.
    """
    body = [statement for source in sources for statement in _statements(source)]
    imports = {}
    for statement in body:
        for alias in statement.names if isinstance(statement, _IMPORTS) else ():
            origin = (getattr(statement, "module", None), alias.name)
            imports[str(origin) if alias.name == "*" else alias.asname or alias.name] = origin
    code = [statement for statement in body if not isinstance(statement, _IMPORTS)]
    own = _beside(body, folder, {})
    parts = {"code": code + [own[path] for path in sorted(own)], "imports": sorted(imports.items())}
    return {name: digest(ascii(_plain(part)))[:20] for name, part in parts.items()}


def _statements(source: str | bytes) -> list[Any]:
    try:
        return ast.parse(source).body
    except (SyntaxError, ValueError):  # running it will say what is wrong
        return [ast.Constant(source)]


def _beside(body: list[Any], folder: Path, found: dict[Path, list[Any]]) -> dict[Path, list[Any]]:
    """The modules of `folder` that `body` imports, directly or through one another."""
    for node in (node for statement in body for node in ast.walk(statement)):
        if isinstance(node, _IMPORTS):
            for alias in node.names:
                top = (getattr(node, "module", None) or alias.name).partition(".")[0]
                package = (folder / top / "__init__.py").is_file()
                for path in folder.glob(f"{top}/**/*.py" if package else f"{top}.py"):
                    if path not in found:
                        found[path] = _statements(path.read_bytes())
                        _beside(found[path], folder, found)
    return found


def _plain(node: Any) -> Any:
    """A syntax tree as lists, without docstrings. Unlike `ast.dump`, the same in every Python."""
    if isinstance(node, list):
        return [_plain(item) for item in node if not _is_idle(item)]
    if not isinstance(node, ast.AST):
        return node
    fields = sorted(ast.iter_fields(node))
    if isinstance(node, ast.JoinedStr):  # some Pythons pad an f-string with empty texts
        fields = [("values", [part for part in node.values if getattr(part, "value", 1) != ""])]
    return [type(node).__name__, *((k, _plain(v)) for k, v in fields if v not in (None, []))]


def _is_idle(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
