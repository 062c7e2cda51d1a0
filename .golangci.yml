version: "2"
run:
  timeout: 10m
  allow-parallel-runners: true
  build-tags: [kafka, browser, bench]
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - gocritic
    - gocyclo
    - nilerr
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    gocyclo:
      min-complexity: 22
  exclusions:
    presets:
      - std-error-handling
formatters:
  enable:
    - gofmt
