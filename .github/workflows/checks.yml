name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.11" }
          - { os: windows-latest, python: "3.13" }
          # From macOS 26, Qt has no OpenGL in a virtual machine.
          - { os: macos-15, python: "3.13" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    defaults:
      run:
        shell: bash
    env:
      PYTHON: python
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Install software OpenGL
        if: runner.os == 'Windows'
        uses: pyvista/setup-headless-display-action@v4
        with:
          pyvista: false
      - name: Enlarge the screen from 1024 × 768
        if: runner.os == 'Windows'
        continue-on-error: true # The tests that need more room then skip.
        shell: powershell
        run: Set-DisplayResolution -Width 1920 -Height 1080 -Force
      - name: Install GNU Make on Windows
        if: runner.os == 'Windows'
        run: choco install make --no-progress
      - name: Install GNU Make on macOS, whose own is too old
        if: runner.os == 'macOS'
        run: brew install make && echo "$(brew --prefix make)/libexec/gnubin" >>"$GITHUB_PATH"
      - run: bash .ci/run
