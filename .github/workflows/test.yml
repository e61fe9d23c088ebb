name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  PYTHON: python

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.15"]
        versions: [newest]
        include:
          - { os: macos-15-intel, python: "3.13", versions: newest }
          - { os: ubuntu-latest, python: "3.11", versions: lowest }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Install Qt's system libraries
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libegl1 libgl1 libxkbcommon0 libdbus-1-3 libfontconfig1
      - if: matrix.versions == 'newest' && runner.os != 'Windows'
        run: scripts/test
      - if: runner.os == 'Windows'
        run: scripts\test
        shell: cmd
      - name: Test the lowest versions that pyproject.toml declares
        if: matrix.versions == 'lowest'
        run: |
          pip install uv
          uv venv --python python
          uv pip install --resolution lowest-direct --only-binary :all: --requirements pyproject.toml --extra test
          uv pip install --no-deps --editable .
          .venv/bin/python -m pytest -q --numprocesses auto
