name: Bundle

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  dist:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile minimal --no-self-update
      - run: rustup default stable
      # This installs what the build needs, and fails if a binary would not load on the oldest supported system.
      - run: cargo xtask dist
      - uses: actions/upload-artifact@v4
        with:
          name: weft-${{ runner.os }}
          path: |
            target/dist/*.tar.gz
            target/dist/*.zip
          if-no-files-found: error

  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile minimal --component clippy,rustfmt --no-self-update
      - run: rustup default stable
      - run: .ci/run

  publish:
    if: github.event_name == 'push' && startsWith(github.ref, 'refs/tags/v')
    needs: [dist, check]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Check that the tag is the version in Cargo.toml
        run: ls "weft-${GITHUB_REF_NAME#v}"-{linux-*.tar.gz,macos-*.tar.gz,windows-*.zip}
      - run: sha256sum weft-* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" weft-* SHA256SUMS --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
