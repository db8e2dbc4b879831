# It has been checked against GitHub's schema, and has never run.
name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    container:
      image: python:3.11-bookworm
      options: --privileged # Some tests make network namespaces, and mount a small disk.
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

  # The quick tests, and the whole commands that do not need Linux.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      CI: "" # A program that is missing then skips its tests.
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install -c constraints.txt -e ".[dev]"
      - run: python -m pytest -n 2 --dist loadfile -m "(not servers and not slow) or windows"

  matlab:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: matlab-actions/setup-matlab@v2
        with:
          products: Statistics_and_Machine_Learning_Toolbox
      - run: python -m pip install -c constraints.txt -e ".[dev]"
      # On GitHub's machines, MATLAB has a licence only within this action.
      - uses: matlab-actions/run-command@v2
        env:
          MKOA_MATLAB: matlab
        with:
          command: assert(system('python -m pytest tests/mkoa/adapters/test_matlab.py -m "not only_octave"') == 0)
