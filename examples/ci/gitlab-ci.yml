# Add to .gitlab-ci.yml, and set the variable JARVET_GIT to jarvet's repository.
compile:
  stage: build
  image: maven:3-eclipse-temurin-17
  script:
    - mvn --batch-mode compile dependency:copy-dependencies
  artifacts:
    paths: [target/classes, target/dependency]

jarvet:
  stage: test
  # jarvet needs no Java.
  image: rust:1
  script:
    - cargo install --locked --git "$JARVET_GIT" jarvet
    - jarvet check target/classes -cp 'target/dependency/*' --source-root . --report gitlab=code-quality.json
  artifacts:
    when: always
    reports:
      codequality: code-quality.json
