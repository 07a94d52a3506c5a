# .gitlab-ci.yml. The variable ROUTEPROOF_WHEEL holds the URL or path of the wheel.
.routeproof:
  image: python:3
  before_script:
    - pip install "$ROUTEPROOF_WHEEL"
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"

# A change is meant to make a difference, so only exit code 2, bad input, fails this job.
diff:
  extends: .routeproof
  variables:
    GIT_DEPTH: 0
  script:
    - routeproof diff --git "$CI_MERGE_REQUEST_DIFF_BASE_SHA" configs --format html --output diff.html || test $? != 2
  artifacts:
    expose_as: What the change does
    paths: [diff.html]

verify:
  extends: .routeproof
  script:
    - routeproof verify spec.yaml --format junit --output verify.xml
  artifacts:
    when: always
    reports:
      junit: verify.xml

lint:
  extends: .routeproof
  script:
    - routeproof lint configs --format junit --output lint.xml
  artifacts:
    when: always
    reports:
      junit: lint.xml
