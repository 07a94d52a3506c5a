# .github/workflows/routeproof.yml. The variable ROUTEPROOF_WHEEL holds the URL or path of the wheel.
name: routeproof
on: pull_request
permissions:
  contents: read
  pull-requests: write
  security-events: write

jobs:
  routeproof:
    runs-on: ubuntu-latest
    env:
      WHEEL: ${{ vars.ROUTEPROOF_WHEEL }}
      BASE: ${{ github.event.pull_request.base.sha }}
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: pipx install "$WHEEL"

      # A change is meant to make a difference, so only exit code 2, bad input, fails this step.
      - name: What the change does
        run: |
          routeproof diff --git "$BASE" configs --format markdown --output diff.md || test $? != 2
          cat diff.md >> "$GITHUB_STEP_SUMMARY"
      - name: Comment
        if: ${{ !github.event.pull_request.head.repo.fork }}
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.number }}
        run: gh pr comment "$NUMBER" --body-file diff.md --edit-last --create-if-none

      - name: Prove
        run: routeproof verify spec.yaml
      - name: Lint
        if: ${{ !cancelled() }}
        run: routeproof lint configs --format sarif --output lint.sarif
      - uses: github/codeql-action/upload-sarif@v3
        if: ${{ !cancelled() && hashFiles('lint.sarif') }}
        with:
          sarif_file: lint.sarif
