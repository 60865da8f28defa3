"""Joins the page's JavaScript modules into one script, since an offline page cannot import files.

Each module keeps a scope of its own. It may use `import { a, b } from "./x.js";` and `export` before a `const`,
`function` or `class`, and imports may form no cycle.
"""

import posixpath
import re
from collections.abc import Callable

_IMPORT = re.compile(r'^import (\{[\w\s,]+\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:const|function|class) (\w+))", re.MULTILINE)


def joined_modules(entry: str, read: Callable[[str], str]) -> str:
    """The module `entry` after all that it needs. `read` gives a module's text by its path."""
    done: dict[str, str] = {}

    def add(path: str) -> None:
        def imported(match: re.Match[str]) -> str:
            other = posixpath.normpath(posixpath.join(posixpath.dirname(path), match[2]))
            if other not in done:
                add(other)
            return f'const {match[1]} = modules["{other}"];'

        text = _IMPORT.sub(imported, read(path))
        body, exports = _EXPORT.sub("", text), ", ".join(_EXPORT.findall(text))
        done[path] = f'modules["{path}"] = (() => {{\n{body}return {{ {exports} }};\n}})();\n'

    add(entry)
    return "const modules = {};\n" + "".join(done.values())
