# NOT YET RUN. Only this file's syntax has been checked, and the tests have never been run on
# Windows or macOS. Once it passes, remove this note and the one in CONTRIBUTING.md.
name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  with-qgis:
    name: Linux with QGIS (${{ matrix.image }})
    runs-on: ubuntu-latest
    container: ${{ matrix.image }}
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        image: ["debian:12", "debian:13"]
    env:
      LANG: C.UTF-8
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

  without-qgis:
    name: Engine, command line and API (${{ matrix.os }})
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install . pytest pytest-xdist hypothesis distributed odfpy "setuptools<81"
      - run: python -m waterwright.cli compile
      - run: pytest tests --without-qgis --ignore tests/tooling/test_installing.py --numprocesses 2 --dist loadgroup
