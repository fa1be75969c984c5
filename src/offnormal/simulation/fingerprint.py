"""Tell whether a study's code has changed, whatever its comments and its layout."""

import ast
import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

_IMPORTS = (ast.Import, ast.ImportFrom)


def fingerprint(sources: Iterable[str | bytes], folder: Path) -> dict[str, str]:
    """One hash of the imports, in any order, and one of the rest with the modules in `folder`."""
    body = [statement for source in sources for statement in _statements(source)]
    imports = {}
    for statement in body:
        for alias in statement.names if isinstance(statement, _IMPORTS) else ():
            origin = (getattr(statement, "module", None), alias.name)
            imports[str(origin) if alias.name == "*" else alias.asname or alias.name] = origin
    code = [statement for statement in body if not isinstance(statement, _IMPORTS)]
    own = _beside(body, folder, {})
    parts = {"code": code + [own[path] for path in sorted(own)], "imports": sorted(imports.items())}
    return {
        name: hashlib.sha256(ascii(_plain(part)).encode()).hexdigest()[:20]
        for name, part in parts.items()
    }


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
