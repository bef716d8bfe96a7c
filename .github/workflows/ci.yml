name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    # The tests and the clean root make namespaces and mounts of their own.
    container:
      image: debian:12
      options: --privileged --init
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git make python3-venv
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # a package's version counts the commits
      - run: git config --global --add safe.directory "$PWD"
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: .ci/run
      - run: make vulnerabilities
      - run: make test-arm64
      - uses: actions/upload-artifact@v4
        with:
          name: linux
          path: dist

  macos:
    runs-on: macos-15
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - run: make package
      - run: make test
      - run: '"dist/Virtual Cam.app/Contents/MacOS/virtualcam" render capture/astronaut.jpg "$RUNNER_TEMP/blurred.png"'
      # An artifact would lose the program's mode.
      - run: ditto -c -k --keepParent "dist/Virtual Cam.app" dist/virtualcam-macos.zip
      - uses: actions/upload-artifact@v4
        with:
          name: macos
          path: dist/virtualcam-macos.zip
