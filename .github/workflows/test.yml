name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: Python ${{ matrix.python }}, ${{ matrix.dependencies }} dependencies
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - {python: "3.11", dependencies: newest}
          - {python: "3.13", dependencies: newest}
          - {python: "3.11", dependencies: oldest}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Hold the dependencies at their floors
        if: matrix.dependencies == 'oldest'
        # The annotations follow the newest libraries' types, so mypy is left to the other jobs.
        run: |
          python .ci/oldest.py > "$RUNNER_TEMP/oldest.txt"
          echo "PIP_CONSTRAINT=$RUNNER_TEMP/oldest.txt" >> "$GITHUB_ENV"
          echo "MYPY=true" >> "$GITHUB_ENV"
      - run: make test
