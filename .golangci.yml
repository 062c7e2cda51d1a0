version: "2"
run:
  timeout: 10m
  allow-parallel-runners: true
  build-tags: [kafka, browser, bench, install]
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - gocyclo
    - nilerr
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    depguard: # the layers of docs/architecture.md
      rules:
        # Each rule below may use only the layers of the rules above it, so none reaches Kafka even indirectly.
        vocabulary:
          files: ["**/internal/market/**", "**/internal/wire/**", "**/internal/avro/**", "**/internal/lang/**", "!$test"]
          allow: [$gostd, lineabase/internal/market, lineabase/internal/wire, lineabase/schemas, github.com/linkedin/goavro, golang.org/x/text]
        # Events and days.
        events:
          files: ["**/internal/event/**", "**/internal/window/**", "!$test"]
          allow: [$gostd, lineabase/internal/market, lineabase/internal/wire, lineabase/internal/avro, lineabase/internal/event]
        # Pure calculations. The readers and tools beside them are the exceptions.
        methods:
          files: ["**/internal/method/**", "!$test", "!**/charge/input/**", "!**/charge/render/**", "!**/tune/**", "!**/anomaly/score/**"]
          allow: [$gostd, lineabase/internal/market, lineabase/internal/event, lineabase/internal/window, lineabase/internal/method, gonum.org]
        # Which results exist, and one partition of the stream.
        engine:
          files: ["**/internal/config/**", "**/internal/journal/**", "**/internal/portfolio/**", "**/internal/pipeline/**", "**/internal/replay/**", "!$test"]
          allow: [$gostd, lineabase/internal/market, lineabase/internal/wire, lineabase/internal/avro, lineabase/internal/event, lineabase/internal/window, lineabase/internal/method, lineabase/internal/config, lineabase/internal/journal, lineabase/internal/portfolio, github.com/cespare/xxhash, go.yaml.in/yaml, golang.org/x/sync, golang.org/x/sys]
        # The owner's protocol runs without Kafka in the order test.
        owner:
          files: ["**/internal/node/owner/**", "**/internal/node/metrics/**", "**/internal/node/store/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: lineabase/internal/kafka, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/consumer, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/view, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/files, desc: a lower layer may not import it}
            - {pkg: github.com/segmentio, desc: a lower layer may not import it}
            - {pkg: github.com/twmb, desc: a lower layer may not import it}
        # File readers only make events.
        files:
          files: ["**/internal/files/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: lineabase/internal/kafka, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/node, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/pipeline, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/portfolio, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/replay, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/view, desc: a lower layer may not import it}
        # The wire knows nothing of who uses it.
        kafka:
          files: ["**/internal/kafka/**", "**/internal/consumer/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: lineabase/internal/node, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/pipeline, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/replay, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/view, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/files, desc: a lower layer may not import it}
        # The running processor does not know its views.
        node:
          files: ["**/internal/node/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: lineabase/internal/view, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/files, desc: a lower layer may not import it}
            - {pkg: lineabase/internal/replay, desc: a lower layer may not import it}
    gocyclo:
      min-complexity: 22
  exclusions:
    presets:
      - std-error-handling
formatters:
  enable:
    - gofmt
