# This workflow has not been run on GitHub yet.
name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    # CI allows no skipped test, and the evaluation data may not be published with the project. So this job needs a
    # runner that has the data, and the repository variable TISSUESEG_DATA with its path.
    if: github.event_name == 'push' && vars.TISSUESEG_DATA != ''
    runs-on: [self-hosted, linux]
    env:
      TISSUESEG_DATA: ${{ vars.TISSUESEG_DATA }}
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

  test-without-data:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: env -u CI ./run test

  portability:
    runs-on: ubuntu-24.04
    container: debian:12
    steps:
      - uses: actions/checkout@v4
      - run: env -u CI ./run portability

  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: pipx run cibuildwheel --output-dir wheelhouse
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.os }}
          path: wheelhouse/*.whl
