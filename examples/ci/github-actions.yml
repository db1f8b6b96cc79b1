# Copy to .github/workflows/jarvet.yml. Set the variable JARVET_GIT to jarvet's repository, and
# JARVET_COMMIT to the commit to use. It checks every module against jarvet-baseline.json, if you
# have committed one, and needs nothing in the POM.
name: jarvet
on: [push, pull_request]

permissions:
  actions: read
  contents: read
  security-events: write

env:
  JARVET_GIT: ${{ vars.JARVET_GIT }}
  JARVET_COMMIT: ${{ vars.JARVET_COMMIT }}
  JARVET_CHECK: jarvet:jarvet-maven-plugin:0.1.0:check

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with: {distribution: temurin, java-version: 17, cache: maven}

      # Leave out these three steps if your repository manager has jarvet.
      - id: jarvet
        uses: actions/cache/restore@v4
        with:
          path: ~/.m2/repository/jarvet
          key: jarvet-${{ runner.os }}-${{ runner.arch }}-${{ vars.JARVET_COMMIT }}
      - name: Build jarvet, once
        if: steps.jarvet.outputs.cache-hit != 'true'
        run: |
          git clone "$JARVET_GIT" "$RUNNER_TEMP/jarvet"
          git -C "$RUNNER_TEMP/jarvet" checkout "$JARVET_COMMIT"
          "$RUNNER_TEMP/jarvet/jars/install"
      # Saved at once: a job that fails on findings would not save it at its end.
      - if: steps.jarvet.outputs.cache-hit != 'true'
        uses: actions/cache/save@v4
        with:
          path: ~/.m2/repository/jarvet
          key: ${{ steps.jarvet.outputs.cache-primary-key }}

      # A failing module would keep those after it out of the report, so the gate is a step of its own.
      - name: Report
        run: mvn --batch-mode "$JARVET_CHECK" -Djarvet.failOn=never -Djarvet.reports=sarif
      - uses: github/codeql-action/upload-sarif@v4
        with: {sarif_file: target/jarvet.sarif, category: jarvet}
      - name: Gate
        if: ${{ !cancelled() }}
        run: mvn --batch-mode --quiet "$JARVET_CHECK"
