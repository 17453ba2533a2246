"""The source of the user's own parts, to send to workers that cannot see the files."""

import site
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path


def own_sources(parts: Iterable[type]) -> dict[str, bytes]:
    """By relative path: the modules of these classes, and all that was imported from beside them.

    Installed packages are left out: every node must have those itself.
    """
    installed = [Path(folder) for folder in (*site.getsitepackages(), site.getusersitepackages())]
    installed += [Path(sysconfig.get_path("stdlib")), Path(__file__).parents[1]]
    roots = {root for part in parts if (root := _import_root(part.__module__, installed)) is not None}
    sources = {}
    for name in list(sys.modules) if roots else ():
        if (root := _import_root(name, installed)) in roots:
            file = Path(sys.modules[name].__file__ or "")
            sources[file.relative_to(root).as_posix()] = file.read_bytes()
    return sources


def _import_root(name: str, installed: list[Path]) -> Path | None:
    """The folder on the path under which a module of the user's own lies."""
    file = Path(vars(sys.modules[name]).get("__file__") or "") if hasattr(sys.modules.get(name), "__dict__") else Path()
    if name == "__main__" or file.suffix != ".py" or any(file.is_relative_to(folder) for folder in installed):
        return None
    depth = name.count(".") + (file.name == "__init__.py")
    return file.parents[depth] if depth < len(file.parents) and file.is_file() else None
