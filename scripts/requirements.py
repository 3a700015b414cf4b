"""Print one list of pip requirements, or with `pyproject` write them into pyproject.toml.

They all come from engine/model/requirements.py.
"""

import re
import runpy
import sys
import tomllib
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PYPROJECT = ROOT / "pyproject.toml"
# Read by its path, since this runs before the package can be imported.
LISTED = runpy.run_path(str(ROOT / "engine" / "model" / "requirements.py"))
REQUIREMENTS, HELD, wntr_for = LISTED["REQUIREMENTS"], LISTED["HELD"], LISTED["wntr_for"]


def requirements(group: str) -> list[str]:
    """List a dependency group, or "run", "wntr", "floors", or "host" for pins of Debian's own."""
    if group == "run":
        return [str(each) for name, each in REQUIREMENTS.items() if name not in (*HELD, "wntr")]
    if group == "wntr":
        return [wntr_for(version("numpy"))]
    if group == "floors":
        return [f"{name}=={each.floor}" for name, each in REQUIREMENTS.items()]
    if group == "host":
        return [pin for name in HELD if (pin := installed(name))]
    return list(tomllib.loads(PYPROJECT.read_text("utf-8"))["dependency-groups"][group])


def installed(name: str) -> str | None:
    """Return a pin of the package's installed version, or None if it is absent."""
    try:
        return f"{name}=={version(name)}"
    except PackageNotFoundError:
        return None


def pyproject() -> str:
    """Return the text of pyproject.toml, with its dependencies brought up to date."""
    lines = [str(each) for name, each in REQUIREMENTS.items() if name != "wntr"]
    # WNTR 1.4 forces numpy 2, which breaks a system's packages that were built on numpy 1.
    # Told of that limit only through WNTR, pip backtracks into building old scipy from source.
    lines += [f"{each}; python_version < '3.13'" for each in ("numpy<2", wntr_for("1"))]
    lines += [f"{wntr_for('2')}; python_version >= '3.13'"]
    listed = "dependencies = [\n" + "".join(f'    "{line}",\n' for line in lines) + "]"
    return re.sub(r"(?ms)^dependencies = \[.*?^\]", listed, PYPROJECT.read_text("utf-8"))


if __name__ == "__main__":
    if sys.argv[1] == "pyproject":
        PYPROJECT.write_text(pyproject(), "utf-8")
    else:
        print("\n".join(requirements(sys.argv[1])))
