name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      # .ci/run installs Debian 12's packages. It tests on this Node.js and on the current LTS.
      image: node:20-bookworm
      # The image test mounts file systems and makes namespaces; --init reaps Slurm's daemons.
      options: --privileged --init
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: npm install --global npm@11
      # The reference data is not in the repository.
      - run: bash .ci/run --no-reference-data
