name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    env:
      # Outside the checkout, since TSPLIB's files are not ours to distribute.
      CEACO_INSTANCES: /tmp/tsplib
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: pyproject.toml
      - name: Restore TSPLIB
        id: tsplib
        uses: actions/cache@v6
        with:
          path: ${{ env.CEACO_INSTANCES }}
          key: tsplib-${{ hashFiles('scripts/fetch_tsplib.sh') }}
      - name: Download TSPLIB
        if: steps.tsplib.outputs.cache-hit != 'true'
        run: scripts/fetch_tsplib.sh "$CEACO_INSTANCES"
      - name: Lint, the regression against published optima, and the tests
        run: .ci/run
