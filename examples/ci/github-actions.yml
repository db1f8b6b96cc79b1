# Copy to .github/workflows/jarvet.yml, and set the variable JARVET_GIT to jarvet's repository.
name: jarvet
on: [push, pull_request]

permissions:
  contents: read
  security-events: write

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with: {distribution: temurin, java-version: 17, cache: maven}
      - run: cargo install --locked --git "$JARVET_GIT" jarvet
        env:
          JARVET_GIT: ${{ vars.JARVET_GIT }}
      - run: mvn --batch-mode compile dependency:build-classpath -Dmdep.outputFile=target/classpath
      - run: jarvet check target/classes -cp @target/classpath --source-root . --report sarif=jarvet.sarif
      - uses: github/codeql-action/upload-sarif@v4
        if: ${{ !cancelled() && hashFiles('jarvet.sarif') != '' }}
        with: {sarif_file: jarvet.sarif, category: jarvet}
