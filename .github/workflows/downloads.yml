name: Downloads

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        system: [windows, linux]
    runs-on: ubuntu-latest
    container: debian:12 # The archive takes a few libraries from it, and they must not be newer.
    timeout-minutes: 60
    steps:
      - name: Install the tools
        run: >
          apt-get update && apt-get install -y --no-install-recommends
          git ca-certificates bzip2 python3-venv binutils patchelf xz-utils wine wine64 nsis
          libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxcb-cursor0 libxcb-icccm4
          libxcb-keysyms1 libxkbcommon-x11-0
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - name: Check that the tag names this version
        if: github.ref_type == 'tag'
        run: grep -F "VERSION = \"${GITHUB_REF_NAME#v}\"" core/version.py
      - run: python3 scripts/prepare.py .venv
      - run: .venv/bin/python -m scripts.downloads.${{ matrix.system }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.system }}
          path: dist/*

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Attach both to a draft release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum maskwright-* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --notes "" maskwright-* SHA256SUMS
