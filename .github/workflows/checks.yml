name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.14", "3.15"] # 3.15 has PyMC 6 and no nutpie
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        id: python
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --constraint requirements.lock uv
      - run: python .ci/check_wheel.py "${{ steps.python.outputs.python-path }}"

  tests:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, tests: tests }
          - { os: macos-latest, tests: tests --ignore tests/browser }
          # The other tests of the server use POSIX's signals and file modes.
          - { os: windows-latest, tests: tests/files tests/model tests/components tests/test_windows.py }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install --constraint requirements.lock --editable ".[dev]"
      # Without CI, the tests that need the reference data may skip. It is not in the repository.
      - run: env -u CI python -m pytest --numprocesses 2 --dist loadgroup ${{ matrix.tests }}

  lint:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make check
      - run: make wheel ARGS="--lowest $(command -v python)"
