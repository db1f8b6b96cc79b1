# A tag such as v0.1.0 drafts a release. Started by hand, it only builds the files.
name: release
on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  binary:
    strategy:
      fail-fast: false
      matrix:
        # Linux binaries are static, so that they run on Alpine and on an old glibc.
        include:
          - {platform: linux-x86_64, runner: ubuntu-24.04, target: x86_64-unknown-linux-musl}
          - {platform: linux-aarch_64, runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl}
          - {platform: osx-x86_64, runner: macos-15-intel, target: x86_64-apple-darwin}
          - {platform: osx-aarch_64, runner: macos-15, target: aarch64-apple-darwin}
          - {platform: windows-x86_64, runner: windows-2025, target: x86_64-pc-windows-msvc}
    runs-on: ${{ matrix.runner }}
    env:
      TARGET: ${{ matrix.target }}
      BINARY: target/${{ matrix.target }}/release/jarvet${{ startsWith(matrix.platform, 'windows') && '.exe' || '' }}
      # So that Windows needs no Visual C++ runtime.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with: {distribution: temurin, java-version: 17}
      - name: The tag is the crate's version
        if: github.ref_type == 'tag'
        run: grep -F "version = \"${GITHUB_REF_NAME#v}\"" <(head -n 5 Cargo.toml)
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install --yes musl-tools
      - run: rustup toolchain install stable --profile minimal --target "$TARGET" --no-self-update
      - run: cargo +stable build --locked --release --target "$TARGET"
        env:
          CC_aarch64_unknown_linux_musl: musl-gcc
      - name: The Maven plug-in gates a build with this binary
        run: |
          JARVET_BINARY=$BINARY jars/install
          cd tests/builds/shop
          if mvn --batch-mode verify >log; then exit 1; fi
          grep -F 'null-dereference]' log
          mvn --batch-mode jarvet:baseline
          mvn --batch-mode verify
      - name: So does the Gradle plug-in
        working-directory: tests/builds/shop
        run: |
          gradle check --configuration-cache
          rm jarvet-baseline.json
          if gradle check --configuration-cache >log 2>&1; then exit 1; fi
          grep -F 'null-dereference]' log
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: ${{ env.BINARY }}
          if-no-files-found: error

  release:
    needs: binary
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with: {distribution: temurin, java-version: 17}
      - uses: actions/download-artifact@v4
        with: {path: target/binaries, pattern: '*_64'}
      - run: jars/release target/binaries target/files
      - uses: actions/upload-artifact@v4
        with: {name: release, path: target/files}
      - if: github.ref_type == 'tag'
        run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes target/files/*
        env:
          GH_TOKEN: ${{ github.token }}
