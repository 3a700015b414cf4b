"""Build the plugin ZIP in dist/, with the publisher's details from the environment."""

import argparse
import configparser
import io
import os
import re
import sys
import zipfile
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILES = (
    "__init__.py",
    "api.py",
    "api_jobs.py",
    "api_run.py",
    "py.typed",
    "CHANGELOG.md",
    "LICENSE",
)
FOLDERS = ("cli", "docs", "engine", "files", "i18n", "plugin", "processing_provider", "resources")
URL = r"https?://\S+\.\S+"
# What plugins.qgis.org requires and only the publisher knows, with the form that each takes.
PUBLISHER = {"email": r"[^@\s]+@\S+\.\S+", "repository": URL, "tracker": URL, "homepage": URL}
SIZE_LIMIT = 25_000_000
SIDECAR_SUFFIXES = ("-wal", "-shm", ".aux.xml", "~")  # what opening a file leaves beside it
EXECUTABLE_SUFFIXES = (".so", ".dll", ".dylib", ".exe", ".pyd", ".pyc", ".whl", ".sh", ".bat")


def publisher(environment: Mapping[str, str]) -> dict[str, str]:
    """Read the PLUGIN_* variables, and exit if the required ones are malformed or half given."""
    given = {key: environment.get(f"PLUGIN_{key.upper()}", "") for key in (*PUBLISHER, "author")}
    details = {key: value for key, value in given.items() if value}
    wrong = [key for key, form in PUBLISHER.items() if not re.fullmatch(form, given[key])]
    names = ", ".join(f"PLUGIN_{key.upper()}" for key in wrong)
    if wrong and details.keys() & PUBLISHER.keys():
        sys.exit(f"Missing or malformed: {names}.")
    if wrong:
        print(f"This ZIP installs in QGIS, but plugins.qgis.org also needs {names}.")
    return details


def contents() -> list[Path]:
    """List the files that ship, and exit if plugins.qgis.org would refuse any."""
    found = [ROOT / name for name in FILES]
    for path in sorted(path for name in FOLDERS for path in (ROOT / name).rglob("*")):
        parts = path.relative_to(ROOT).parts
        is_hidden = any(part.startswith((".", "__pycache__")) for part in parts)
        if path.is_file() and not is_hidden and not path.name.endswith(SIDECAR_SUFFIXES):
            found.append(path)
    if programs := [str(path) for path in found if path.suffix in EXECUTABLE_SUFFIXES]:
        sys.exit(f"plugins.qgis.org takes no binaries or shell scripts: {', '.join(programs)}")
    return found


def build(folder: Path, details: Mapping[str, str]) -> Path:
    """Write the ZIP into `folder`, with `details` added to its metadata, and return its path."""
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.optionxform = str  # QGIS's keys are case-sensitive
    metadata.read(ROOT / "metadata.txt", "utf-8")
    # QGIS reads the file with interpolation, where a lone % is an error.
    metadata["general"].update({key: text.replace("%", "%%") for key, text in details.items()})
    text = io.StringIO()
    metadata.write(text, space_around_delimiters=False)

    members = {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in contents()}
    members["metadata.txt"] = text.getvalue().encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(f"waterwright/{name}")  # undated, so builds are repeatable
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    if packed.tell() > SIZE_LIMIT:
        sys.exit(f"The ZIP has {packed.tell():,} bytes, and the limit is {SIZE_LIMIT:,}.")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"waterwright-{metadata['general']['version']}.zip"
    target.write_bytes(packed.getvalue())
    return target


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "dist")
    print(f"Built {build(parser.parse_args().out, publisher(os.environ))}")
