name: Test and bundle

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test-and-bundle:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-22.04, windows-latest, macos-latest] # an old Linux, so the app runs on more
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python dev.py check
        if: runner.os == 'Linux' # which checks the types for all three systems
      - run: python dev.py test
      - run: python dev.py bundle
      - uses: actions/upload-artifact@v4
        with:
          name: hpr-desktop-${{ runner.os }}
          path: |
            dist/*.zip
            dist/*.tar.xz
          if-no-files-found: error

  models: # the tests use tiny stand-ins; this fetches the real files and scores them on the demo
    strategy:
      fail-fast: false
      matrix:
        model: [scnet, scnet-large, htdemucs]
    runs-on: ubuntu-22.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python dev.py bench models demo ${{ matrix.model }}
