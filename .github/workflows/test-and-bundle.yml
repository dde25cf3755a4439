name: Test and bundle

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, python: "3.11" }
          - { os: ubuntu-24.04, python: "3.14" }
          - { os: windows-latest, python: "3.12" }
          - { os: macos-latest, python: "3.13" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      OMP_NUM_THREADS: "1"
    steps:
      - name: Keep the fixtures' line ends
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - if: runner.os == 'Linux'
        run: .ci/run
      - if: runner.os != 'Linux'
        run: python run.py test -q

  build:
    strategy:
      fail-fast: false
      matrix:
        system: [linux, windows]
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - if: matrix.system == 'windows'
        run: sudo apt-get update -q && sudo apt-get install -qy nsis
      - run: python3 tools/bundle/build.py ${{ matrix.system }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.system }}
          path: dist/hrv-gui-*
          compression-level: 0
          if-no-files-found: error

  check-bundle:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-22.04, system: linux, suffix: tar.xz }
          - { os: windows-latest, system: windows, suffix: zip }
          - { os: windows-latest, system: windows, suffix: exe }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - uses: actions/download-artifact@v4
        with:
          name: ${{ matrix.system }}
          path: dist
      - if: runner.os == 'Linux'
        run: sudo apt-get update -q && sudo apt-get install -qy libegl1 libgl1 libxkbcommon0 fonts-dejavu-core
      - run: python tools/bundle/check.py dist/*.${{ matrix.suffix }} --out checked
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: screenshots-${{ matrix.suffix }}
          path: |
            checked/*/*.png
            checked/*/report.*

  # macOS has no bundle. Its users get the wheel.
  wheel:
    runs-on: macos-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip wheel --no-deps --wheel-dir dist .
      - run: python -m pip install -c constraints.txt dist/*.whl
      - name: Open the demo and the manual
        run: python tools/bundle/inside.py window
      - uses: actions/upload-artifact@v4
        with:
          name: macos
          path: |
            dist/*.whl
            *.png
