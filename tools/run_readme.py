"""Run the README's first example with the installed package, in an empty folder."""

import contextlib
import os
import re
import sys
import tempfile
from pathlib import Path

import pygamlss

ROOT = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    installed = Path(pygamlss.__file__).parent
    wanted = [
        path.relative_to(ROOT / "pygamlss")
        for pattern in ("*.py", "*.pyi", "py.typed")
        for path in (ROOT / "pygamlss").rglob(pattern)
    ]
    if lost := [str(path) for path in wanted if not (installed / path).exists()]:
        sys.exit(f"{installed} lacks {', '.join(lost)}")
    os.environ["MPLBACKEND"] = "Agg"
    code = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)[0]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec(code, {"__name__": "readme"})
    pygamlss.show_config()
