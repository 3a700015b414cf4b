"""Print one list of pip requirements for scripts/setup."""

import sys
import tomllib
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

# These come from Debian. Replacing any in the venv would shadow the build that QGIS uses.
HOST = ("numpy", "scipy", "pandas", "shapely", "geopandas", "rasterio", "matplotlib", "pyproj")


def requirements(group: str) -> list[str]:
    """List a dependency group, or "run", "wntr", or "host" for pins of Debian's own packages."""
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
    if group == "run":
        wanted = project["project"]["dependencies"]
        return [line for line in wanted if not line.startswith((*HOST, "wntr"))]
    if group == "wntr":
        return ["wntr>=1.3.2,<1.4" if version("numpy").startswith("1.") else "wntr>=1.4"]
    if group == "host":
        return [pin for name in HOST if (pin := installed(name))]
    return list(project["dependency-groups"][group])


def installed(name: str) -> str | None:
    """Return a pin of the package's installed version, or None if it is absent."""
    try:
        return f"{name}=={version(name)}"
    except PackageNotFoundError:
        return None


if __name__ == "__main__":
    print("\n".join(requirements(sys.argv[1])))
