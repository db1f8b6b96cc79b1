# Add to .gitlab-ci.yml. Set the variable JARVET_GIT to jarvet's repository, and JARVET_COMMIT to
# the commit to use. It checks every module against jarvet-baseline.json, if you have committed one,
# and needs nothing in the POM.
jarvet:
  stage: test
  image: maven:3-eclipse-temurin-17
  variables:
    MAVEN_OPTS: -Dmaven.repo.local=$CI_PROJECT_DIR/.m2/repository
    JARVET_CHECK: jarvet:jarvet-maven-plugin:0.1.0:check
  cache:
    key: jarvet-$JARVET_COMMIT
    paths: [.m2/repository]
    when: always
  # Builds jarvet, once. Leave this out if your repository manager has it.
  before_script:
    - |
      if [ ! -d .m2/repository/jarvet/jarvet.gradle.plugin ]; then
        apt-get update && apt-get install --yes gcc rustup
        rustup default stable
        git clone "$JARVET_GIT" /tmp/jarvet
        git -C /tmp/jarvet checkout "$JARVET_COMMIT"
        /tmp/jarvet/jars/install
      fi
  # A failing module would keep those after it out of the report, so the gate is a command of its own.
  script:
    - mvn --batch-mode "$JARVET_CHECK" -Djarvet.failOn=never -Djarvet.reports=gitlab
    - mvn --batch-mode --quiet "$JARVET_CHECK"
  artifacts:
    when: always
    reports:
      codequality: target/jarvet-gitlab.json
