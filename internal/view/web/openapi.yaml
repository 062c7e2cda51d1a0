openapi: 3.0.3
info:
  title: lineabase
  version: "1"
  description: >-
    The API of a processor, and of replayer serve. Any node answers for the whole cluster. Codes match without case and must be
    percent-encoded, a slash as %2F. Baselines, verdicts and reductions are the objects of the output topics; one that
    differs from what is published has revision 0. After a rebuild, an unchanged one can have a higher revision than on
    its topic. An unknown parameter is refused. Later releases may add fields.
security: [{token: []}, {}]

paths:
  /healthz:
    get:
      summary: The process is alive
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}
  /readyz:
    get:
      summary: The node is in the group and has restored its partitions
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}
        "503": {$ref: "#/components/responses/Text"}
  /metrics:
    get:
      summary: This node's Prometheus metrics
      responses:
        "200": {$ref: "#/components/responses/Text"}
        default: {$ref: "#/components/responses/Error"}
  /openapi.yaml:
    get:
      summary: This file
      responses:
        "200": {description: The API's description., content: {application/yaml: {}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/status:
    get:
      summary: Whether the cluster has caught up with its input
      description: It waits up to 1.5 s for work in flight.
      parameters:
        - $ref: "#/components/parameters/lang"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/Status"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/overview:
    get:
      summary: Counts of sites and alerts
      parameters:
        - $ref: "#/components/parameters/lang"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/Overview"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/alerts:
    get:
      summary: The standing alerts; significant first, then the newest, then by frontier
      parameters:
        - {name: frontier, in: query, schema: {type: string}}
        - {name: site, in: query, schema: {type: string}}
        - {name: category, in: query, description: In Spanish or English., schema: {type: string}}
        - {name: status, in: query, schema: {type: string, enum: [significant, explained]}}
        - {name: kind, in: query, schema: {type: string, enum: [monthly, rolling]}}
        - {name: direction, in: query, schema: {type: string, enum: [increase, decrease]}}
        - {name: reason, in: query, schema: {type: string, enum: [seasonal, regression, category, calendar, field_note, policy]}}
        - {name: month, in: query, description: Only the monthly verdicts of this month., schema: {$ref: "#/components/schemas/Month"}}
        - $ref: "#/components/parameters/review"
        - $ref: "#/components/parameters/sort"
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/lang"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/layout"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/Alerts"}}
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        default: {$ref: "#/components/responses/Error"}
  /v1/anomalies:
    get:
      summary: The meter anomalies; the open first, then the newest, then by frontier
      parameters:
        - {name: frontier, in: query, schema: {type: string}}
        - {name: site, in: query, schema: {type: string}}
        - {name: category, in: query, description: In Spanish or English., schema: {type: string}}
        - {name: status, in: query, schema: {type: string, enum: [open, ended]}}
        - {name: kind, in: query, schema: {type: string, enum: [silent, gap, zeros, stuck, spike, fall, rise, clock, backup_mismatch]}}
        - {name: month, in: query, description: Only those that start in this month., schema: {$ref: "#/components/schemas/Month"}}
        - $ref: "#/components/parameters/review"
        - $ref: "#/components/parameters/sort"
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/lang"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/layout"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/Anomalies"}}
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        default: {$ref: "#/components/responses/Error"}
  /v1/sites:
    get:
      summary: The sites, in order of code
      parameters:
        - name: status
          in: query
          description: no_data is a site with no complete day; no_baseline is that or insufficient_data.
          schema: {type: string, enum: [ok, insufficient_data, no_data, no_baseline]}
        - {name: basis, in: query, schema: {type: string, enum: [settled, provisional]}}
        - {name: stale, in: query, schema: {type: boolean}}
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/lang"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/layout"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/Sites"}}
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        default: {$ref: "#/components/responses/Error"}
  /v1/sites/{site}:
    get:
      summary: A baseline with its audit, the site's reductions, and the forecast that is not regulatory
      parameters:
        - $ref: "#/components/parameters/site"
        - $ref: "#/components/parameters/through"
        - $ref: "#/components/parameters/method"
        - $ref: "#/components/parameters/lang"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/layout"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/Site"}}
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        default: {$ref: "#/components/responses/Error"}
  /v1/sites/{site}/baseline:
    get:
      summary: A site's baseline, as in the baselines topic
      parameters:
        - $ref: "#/components/parameters/site"
        - $ref: "#/components/parameters/through"
        - $ref: "#/components/parameters/method"
        - $ref: "#/components/parameters/lang"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/layout"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/Baseline"}}
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        default: {$ref: "#/components/responses/Error"}
  /v1/frontiers/{frontier}:
    get:
      summary: A frontier's verdicts, days and field notes
      parameters:
        - {name: frontier, in: path, required: true, schema: {type: string}}
        - name: month
          in: query
          description: The days end with this month, and not on the newest complete day.
          schema: {$ref: "#/components/schemas/Month"}
        - $ref: "#/components/parameters/lang"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/layout"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/Frontier"}}
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        default: {$ref: "#/components/responses/Error"}
  /v1/frontiers/{frontier}/evidence:
    get:
      summary: A verdict as one customer's file, to print or send
      parameters:
        - {name: frontier, in: path, required: true, schema: {type: string}}
        - {name: month, in: query, description: "The month of the verdict. Without it, the rolling verdict.", schema: {$ref: "#/components/schemas/Month"}}
        - $ref: "#/components/parameters/through"
        - $ref: "#/components/parameters/evidenceLang"
      responses:
        "200": {$ref: "#/components/responses/Evidence"}
        default: {$ref: "#/components/responses/Error"}
  /v1/sites/{site}/evidence:
    get:
      summary: A baseline as one customer's file, to print or send
      parameters:
        - $ref: "#/components/parameters/site"
        - $ref: "#/components/parameters/through"
        - {name: method, in: query, description: "Default: the one that the stream publishes.", schema: {type: string, enum: [xm2023, creg2010]}}
        - $ref: "#/components/parameters/evidenceLang"
      responses:
        "200": {$ref: "#/components/responses/Evidence"}
        default: {$ref: "#/components/responses/Error"}
  /v1/results/{topic}/{code}:
    get:
      summary: The results that stand on one output topic for a site or a frontier
      parameters:
        - $ref: "#/components/parameters/lang"
        - {name: topic, in: path, required: true, description: "Without the prefix, such as alerts.", schema: {type: string}}
        - {name: code, in: path, required: true, description: The site or the frontier that the results are about., schema: {type: string}}
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema: {type: object, required: [results], properties: {results: {type: array, items: {type: object}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/sites/{site}/hours:
    get:
      summary: A site's measured hours, for at most 400 days; by default the last seven
      parameters:
        - {name: site, in: path, required: true, schema: {type: string}}
        - {name: from, in: query, schema: {type: string, format: date}}
        - {name: to, in: query, schema: {type: string, format: date}}
        - $ref: "#/components/parameters/lang"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/layout"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/Hours"}}
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        default: {$ref: "#/components/responses/Error"}
  /v1/frontiers/{frontier}/hours:
    get:
      summary: A frontier's measured hours, for at most 400 days; by default the last seven
      parameters:
        - {name: frontier, in: path, required: true, schema: {type: string}}
        - {name: from, in: query, schema: {type: string, format: date}}
        - {name: to, in: query, schema: {type: string, format: date}}
        - $ref: "#/components/parameters/lang"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/layout"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/Hours"}}
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        default: {$ref: "#/components/responses/Error"}
  /v1/history:
    get:
      summary: Every publication and every review of one alert or anomaly, oldest first
      parameters:
        - $ref: "#/components/parameters/lang"
        - {name: id, in: query, required: true, schema: {type: string}}
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/History"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/diff:
    get:
      summary: What changes from one highest settlement version to another. Only replayer serve answers it.
      description: The objects are those of replayer diff. As JSON, each list has at most 500; a download has them all.
      parameters:
        - {name: from, in: query, required: true, schema: {type: string}}
        - {name: to, in: query, description: "Default: all versions.", schema: {type: string}}
        - $ref: "#/components/parameters/through"
        - $ref: "#/components/parameters/lang"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/layout"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {type: object, required: [summary, days, baselines, verdicts, reductions]}}
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        default: {$ref: "#/components/responses/Error"}
  /v1/about:
    get:
      summary: Whether this server takes writes, and which files it answers from
      parameters:
        - $ref: "#/components/parameters/lang"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/About"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/reviews:
    post:
      summary: Add one review. It needs --allow-writes.
      description: The body is the JSON of an event of the reviews topic. The answer is the event as it was stored.
      parameters:
        - $ref: "#/components/parameters/lang"
      requestBody: {required: true, content: {application/json: {schema: {type: object}}}}
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {type: object}}
        default: {$ref: "#/components/responses/Error"}
  /v1/notes:
    post:
      summary: Add one field note. It needs --allow-writes.
      description: The body is the JSON of an event of the notes topic. The answer is the event as it was stored.
      parameters:
        - $ref: "#/components/parameters/lang"
      requestBody: {required: true, content: {application/json: {schema: {type: object}}}}
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {type: object}}
        default: {$ref: "#/components/responses/Error"}
  /v1/restatements:
    get:
      summary: The latest days whose energy a settlement changed, joined in runs
      description: Each journal partition remembers its last 50 such days.
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/lang"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/layout"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/Restatements"}}
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        default: {$ref: "#/components/responses/Error"}
  /v1/rejects:
    get:
      summary: The newest rejected records
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 50, default: 50}}
        - $ref: "#/components/parameters/lang"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/layout"
      responses:
        "200":
          description: OK
          content:
            application/json: {schema: {$ref: "#/components/schemas/Rejects"}}
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        default: {$ref: "#/components/responses/Error"}
  /v1/peer/{question}:
    get:
      summary: How nodes ask each other. Not for other programs; it may change in any release
      parameters:
        - {name: question, in: path, required: true, schema: {type: string}}
        - {name: partitions, in: query, required: true, schema: {type: string}}
        - {name: arguments, in: query, required: true, schema: {type: string}}
      responses:
        "200": {description: An answer for each partition., content: {application/json: {schema: {type: array, items: {nullable: true}}}}}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Needed if the processor was given a token.}

  parameters:
    site: {name: site, in: path, required: true, schema: {type: string}}
    through: {name: through, in: query, description: "The window's last day. Default: the newest complete one.", schema: {type: string, format: date}}
    method:
      name: method
      in: query
      description: "Default: the one that the stream publishes. 10in10 and adaptive are not regulatory."
      schema: {type: string, enum: [xm2023, creg2010, 10in10, adaptive]}
    q: {name: q, in: query, description: Part of a site's or a frontier's code., schema: {type: string, maxLength: 128}}
    review: {name: review, in: query, description: The state of the review. A result with none counts as open., schema: {type: string, enum: [open, assigned, closed]}}
    sort: {name: sort, in: query, description: size puts the largest size_kwh first., schema: {type: string, enum: [size]}}
    evidenceLang: {name: lang, in: query, description: The language of the file., schema: {type: string, enum: [es, en], default: en}}
    lang: {name: lang, in: query, description: "The language of sentences, errors, warnings, rejects' causes and workbooks. Default: sentences as published, and the rest in English.", schema: {type: string, enum: [es, en]}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
    after: {name: after, in: query, description: A page's next., schema: {type: string}}
    before: {name: before, in: query, description: A page's previous., schema: {type: string}}
    format:
      name: format
      in: query
      description: csv and xlsx are downloads. One of alerts or sites without a limit has the whole list.
      schema: {type: string, enum: [json, csv, xlsx], default: json}
    layout:
      name: layout
      in: query
      description: With report, a workbook opens on its cover, and its sheets and columns are named in the language of lang.
      schema: {type: string, enum: [data, report], default: data}

  responses:
    Evidence: {description: One HTML page with no script and no outside resource., content: {text/html: {}}}
    Text: {description: Plain text., content: {text/plain: {schema: {type: string}}}}
    Error:
      description: >-
        400 bad_request, 401 unauthorized, 403 foreign_host, writes_off, cross_site or no_user, 404 not_found or no_route,
        405 read_only or post_only, 413 too_large, 415 not_json, 429 busy, 500 internal, or 503 unavailable. 429 and 503 come with Retry-After.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}

  schemas:
    Month: {type: string, pattern: '^\d{4}-\d{2}$'}
    Error:
      type: object
      required: [code, error]
      properties:
        code: {type: string}
        error: {type: string, description: "The cause, in English."}
    Status:
      type: object
      required: [caught_up, input_lag, journal_lag, rejects, ready, lost_input, partitions, retrying, held_back, warnings]
      properties:
        caught_up: {type: boolean, description: "True only if everything in the input topics at the time of the request has had its results published."}
        input_lag: {type: integer}
        journal_lag: {type: integer}
        rejects: {type: integer}
        error: {type: string, description: "Why Kafka could not be asked."}
        ready: {type: boolean}
        lost_input: {type: integer, description: "Input offsets that were deleted before any node read them. It survives restarts."}
        lost_input_at: {type: string, format: date-time, description: "When lost input was last found."}
        retrying:
          type: array
          description: "Work of this node that has been failing for over a second, oldest first."
          items:
            type: object
            required: [what, since, error]
            properties:
              what: {type: string}
              since: {type: string, format: date-time, description: "Its first failure."}
              error: {type: string, description: "Its last failure."}
        held_back:
          type: array
          description: "Input partitions of this node that have stopped before an event, until every node can read the journal format that it needs."
          items:
            type: object
            required: [topic, partition, offset, format, since]
            properties:
              topic: {type: string}
              partition: {type: integer}
              offset: {type: integer}
              format: {type: integer}
              since: {type: string, format: date-time}
        warnings: {type: array, items: {type: string}, description: "What an operator should mend, in English."}
        partitions: {type: array, items: {$ref: "#/components/schemas/Progress"}, description: "Those of this node."}
        standbys:
          type: array
          description: "The partitions that this node follows, with --standbys."
          items:
            type: object
            required: [partition, position, committed, ready]
            properties:
              partition: {type: integer}
              position: {type: integer}
              committed: {type: integer, description: "The owner's last commit."}
              ready: {type: boolean, description: "It has reached that commit with the owner's results, so it can take over at once."}
    Progress:
      type: object
      required: [partition, position, end, restored]
      properties:
        partition: {type: integer}
        position: {type: integer}
        end: {type: integer}
        restored: {type: number, description: "From 0 to 1. At 1 the partition is served."}
    Overview:
      type: object
      required: [frontiers, sites, insufficient_data, no_data, provisional, stale, significant, explained, alert_categories]
      properties:
        frontiers: {type: integer}
        sites: {type: integer}
        insufficient_data: {type: integer, description: "Sites whose baseline lacks days."}
        no_data: {type: integer, description: "Sites with no complete day."}
        provisional: {type: integer, description: "Sites with a provisional baseline."}
        stale: {type: integer, description: "Sites whose baseline has fallen behind the portfolio's clock."}
        significant: {type: integer, description: "Standing alerts."}
        explained: {type: integer, description: "Standing alerts."}
        through: {type: string, format: date, description: "The newest of any site."}
        alert_categories: {type: array, items: {type: string}}
        category_names: {type: object, additionalProperties: {type: string}, description: "How those categories were typed, where that differs."}
    Alerts:
      type: object
      required: [total, offset, alerts]
      properties:
        total: {type: integer, description: "The rows that match."}
        offset: {type: integer, description: "The rows before this page."}
        previous: {type: string, description: "For before. Absent on the first page."}
        next: {type: string, description: "For after. Absent on the last page."}
        alerts: {type: array, items: {$ref: "#/components/schemas/Verdict"}}
    Sites:
      type: object
      required: [total, offset, sites]
      properties:
        total: {type: integer, description: "The rows that match."}
        offset: {type: integer, description: "The rows before this page."}
        previous: {type: string, description: "For before. Absent on the first page."}
        next: {type: string, description: "For after. Absent on the last page."}
        sites: {type: array, items: {$ref: "#/components/schemas/SiteRow"}}
    SiteRow:
      type: object
      required: [site, frontiers, status]
      properties:
        site: {type: string}
        frontiers: {type: array, items: {type: string}}
        status: {type: string, description: "ok, insufficient_data or no_data."}
        through: {type: string, format: date}
        basis: {type: string}
        stale: {type: boolean}
        waiting_for: {type: array, items: {type: string}, description: "The frontiers that a stale baseline waits for."}
        suspect: {type: array, items: {$ref: "#/components/schemas/WildDay"}}
        weekday_kwh: {type: number}
        reason: {type: string}
        missing: {type: array, items: {$ref: "#/components/schemas/Gap"}}
    Site:
      type: object
      required: [site, frontiers, members_today, baseline, audit, adaptive, next_day, reductions]
      properties:
        site: {type: string}
        frontiers: {type: array, items: {type: string}}
        members_today: {type: array, items: {type: string}, description: "After a move or a retirement they differ from frontiers, which are the baseline's."}
        first: {type: string, format: date, description: "The oldest day with any data."}
        newest: {type: string, format: date, description: "The newest complete day."}
        baseline: {allOf: [{$ref: "#/components/schemas/Baseline"}], nullable: true, description: "Null with no complete day, or no frontier."}
        audit: {type: array, items: {$ref: "#/components/schemas/AuditDay"}}
        adaptive: {allOf: [{$ref: "#/components/schemas/Baseline"}], nullable: true, description: "The product's own forecast. Not regulatory."}
        next_day: {allOf: [{$ref: "#/components/schemas/NextDay"}], nullable: true, description: "The day that it forecasts."}
        reductions: {type: array, items: {$ref: "#/components/schemas/Reduction"}}
    AuditDay:
      type: object
      required: [date, day_type, sample, disconnection, raw_kwh, version, used_kwh, rules]
      properties:
        date: {type: string, format: date}
        day_type: {type: string, description: "By the calendar."}
        sample: {type: string, description: "The group that the day counts in."}
        disconnection: {type: boolean}
        raw_kwh: {type: number, nullable: true, description: "Null if the day is incomplete."}
        version: {type: string, nullable: true, description: "The lowest among the frontiers."}
        used_kwh: {type: number, nullable: true, description: "Null if the day was dropped, or there is no baseline."}
        rules: {type: array, items: {type: string}, description: "In the order applied."}
    NextDay:
      type: object
      required: [date, day_type, measured_kwh]
      properties:
        date: {type: string, format: date}
        day_type: {type: string}
        measured_kwh: {type: number, nullable: true, description: "Null until the day is complete."}
    Frontier:
      type: object
      required: [frontier, site, category, seasonal, verdicts, days, history, recent, notes, anomalies, failures, usual, descriptions]
      properties:
        frontier: {type: string}
        site: {type: string}
        category: {type: string}
        seasonal: {type: boolean}
        verdicts: {type: array, items: {$ref: "#/components/schemas/Verdict"}, description: "The rolling one, then the last 25 months from the newest, any older alert, and the month asked for."}
        through: {type: string, format: date}
        days: {type: array, items: {$ref: "#/components/schemas/Day"}, description: "The complete ones of the 210 that end on through."}
        history: {allOf: [{$ref: "#/components/schemas/Box"}], nullable: true, description: "The first 180 days."}
        recent: {allOf: [{$ref: "#/components/schemas/Box"}], nullable: true, description: "The last 30."}
        notes: {type: array, items: {$ref: "#/components/schemas/CitedNote"}}
        anomalies: {type: array, items: {$ref: "#/components/schemas/Anomaly"}, description: "All of them, oldest first."}
        failures: {allOf: [{$ref: "#/components/schemas/Failures"}], nullable: true, description: "Null if anomalies are turned off."}
        usual: {type: array, items: {$ref: "#/components/schemas/Usual"}, description: "One for each anomaly."}
        name: {type: string}
        category_name: {type: string, description: "The category as it was typed, if that differs."}
        retired_from: {type: string, format: date, description: "Only if it is retired today."}
        descriptions: {type: array, items: {$ref: "#/components/schemas/Description"}, description: "Oldest first."}
    Description:
      type: object
      description: What holds for a frontier from a day until the next description.
      required: [retired, seasonal]
      properties:
        from: {type: string, format: date, description: "Absent if it holds from the beginning."}
        retired: {type: boolean}
        site: {type: string, description: "Absent if it is retired."}
        name: {type: string}
        category: {type: string}
        seasonal: {type: boolean}
        billing_day: {type: integer}
        meter_class: {type: number}
        category_name: {type: string, description: "The category as it was typed, if that differs."}
    Usual:
      type: object
      description: The usual curve on the days around an anomaly's start, as it was before it. It is not XM's typical curve.
      required: [anomaly, from, to, kwh]
      properties:
        anomaly: {type: string, description: Its id.}
        from: {type: string, format: date}
        to: {type: string, format: date}
        kwh: {type: array, items: {type: array, minItems: 24, maxItems: 24, items: {type: number}}, description: "A row for each day."}
    Anomalies:
      type: object
      required: [total, offset, anomalies]
      properties:
        total: {type: integer, description: "The rows that match."}
        offset: {type: integer, description: "The rows before this page."}
        previous: {type: string, description: "For before. Absent on the first page."}
        next: {type: string, description: "For after. Absent on the last page."}
        anomalies: {type: array, items: {$ref: "#/components/schemas/Anomaly"}}
    Anomaly:
      type: object
      description: "A meter that seems to be failing. The key is the id."
      required: [id, frontier, kind, status, since, until, hours, through, expected_kwh, measured_kwh, size_kwh, shift_hours, new_normal, frontiers, explanation, revision]
      properties:
        id: {type: string, description: "FRONTIER/KIND/YYYY-MM-DDTHH, with its first hour in Colombian time."}
        frontier: {type: string, description: "The frontier's code, or * if half of the portfolio or more stopped at once."}
        kind: {type: string, description: "silent, gap, zeros, stuck, spike, fall, rise, clock or backup_mismatch."}
        status: {type: string, description: "open, ended, or withdrawn if late or restated data shows that it never was."}
        since: {type: string, format: date-time, description: "The start of its first hour."}
        until: {type: string, format: date-time, nullable: true, description: "The end of its last hour. Null unless it has ended."}
        hours: {type: integer, description: "The hours from since that the energies cover."}
        through: {type: string, format: date, description: "The last day that was looked at to find its end."}
        expected_kwh: {type: number, description: "The usual energy of those hours; for backup_mismatch, the backup meter's. 0 for the frontier *."}
        measured_kwh: {type: number, description: "The energy that the meter read in those hours."}
        size_kwh: {type: number, description: "The distance between the expected and the measured energy."}
        shift_hours: {type: integer, description: "For clock, how many hours late the curve is; negative if it is early."}
        new_normal: {type: boolean, description: "It ended only because it lasted so long that it is now taken as usual."}
        frontiers: {type: integer, description: "How many frontiers it is about: 1, except for the frontier *."}
        explanation: {type: string, description: "The anomaly in one plain sentence."}
        revision: {type: integer, description: "For one id, the highest is current."}
        review: {$ref: "#/components/schemas/Reviewed"}
    Reviewed:
      type: object
      description: "The latest review of an alert or an anomaly."
      required: [state, outcome, by, text]
      properties:
        state: {type: string, description: "open, assigned or closed."}
        outcome: {type: string, description: "What was found. It may be empty."}
        by: {type: string, description: "The person in charge. It may be empty."}
        text: {type: string, description: "Remarks. It may be empty."}
    Failures:
      type: object
      description: "A frontier's failures in 12 months. It is a guide, and not XM's count."
      required: [regulatory, from, through, count, allowed, days_allowed, list, note]
      properties:
        regulatory: {type: boolean, description: Always false.}
        from: {type: string, format: date}
        through: {type: string, format: date}
        count: {type: integer}
        allowed: {type: integer}
        days_allowed: {type: integer, description: For a repair.}
        list: {type: array, items: {$ref: "#/components/schemas/Failure"}}
        note: {type: string}
    Failure:
      type: object
      description: One anomaly, or several that overlap.
      required: [since, until, days, overdue, anomalies]
      properties:
        since: {type: string, format: date-time}
        until: {type: string, format: date-time, nullable: true}
        days: {type: integer, description: The calendar days that it has touched.}
        overdue: {type: boolean}
        anomalies: {type: array, items: {type: string}, description: Their ids.}
    About:
      type: object
      required: [writes]
      properties:
        writes: {type: boolean}
        user: {type: string, description: The name that the trusted proxy gave.}
        files:
          type: object
          properties:
            paths: {type: array, items: {type: string}}
            count: {type: integer}
            read_at: {type: string, format: date-time}
            versions: {type: array, items: {type: string}}
            problem: {type: string, description: Why the newest files are not shown.}
            warnings: {type: array, items: {type: string}}
    Hours:
      type: object
      required: [code, days]
      properties:
        code: {type: string}
        from: {type: string, format: date}
        to: {type: string, format: date}
        days:
          type: array
          description: The days that have any data. A site's hour has a value only if all its members have one.
          items:
            type: object
            required: [date, day_type, version, complete, disconnection, kwh]
            properties:
              date: {type: string, format: date}
              day_type: {type: string}
              version: {type: string}
              complete: {type: boolean}
              disconnection: {type: boolean}
              kwh: {type: array, minItems: 24, maxItems: 24, items: {type: number, nullable: true}}
              backup_kwh: {type: array, items: {type: number, nullable: true}}
    History:
      type: object
      required: [id, publications, reviews]
      properties:
        id: {type: string}
        publications:
          type: array
          description: From the topic. For replayer serve, those since it started.
          items: {type: object, required: [at, result], properties: {at: {type: string, format: date-time}, result: {type: object}}}
        reviews:
          type: array
          items:
            type: object
            required: [issued_at]
            properties:
              state: {type: string, enum: [open, assigned, closed]}
              outcome: {type: string}
              by: {type: string}
              text: {type: string}
              cancelled: {type: boolean}
              issued_at: {type: string, format: date-time}
    Day:
      type: object
      required: [date, day_type, kwh, version]
      properties:
        date: {type: string, format: date}
        day_type: {type: string}
        kwh: {type: number}
        version: {type: string}
        earlier: {type: array, items: {$ref: "#/components/schemas/Statement"}, description: "The lower settlement versions that stated another energy."}
    Statement:
      type: object
      required: [version, kwh]
      properties:
        version: {type: string}
        kwh: {type: number}
    Box:
      type: object
      required: [from, to, days, min_kwh, q1_kwh, median_kwh, q3_kwh, max_kwh]
      properties:
        from: {type: string, format: date}
        to: {type: string, format: date}
        days: {type: integer}
        min_kwh: {type: number}
        q1_kwh: {type: number}
        median_kwh: {type: number, description: "Of grouped data, as are the other quartiles."}
        q3_kwh: {type: number}
        max_kwh: {type: number}
    Restatements:
      type: object
      required: [restatements]
      properties:
        restatements: {type: array, items: {$ref: "#/components/schemas/Restatement"}}
    Restatement:
      type: object
      required: [frontier, site, from, to, version_before, version_after, before_kwh, after_kwh, issued_at]
      properties:
        frontier: {type: string}
        site: {type: string}
        from: {type: string, format: date}
        to: {type: string, format: date}
        version_before: {type: string}
        version_after: {type: string}
        before_kwh: {type: number}
        after_kwh: {type: number}
        issued_at: {type: string, format: date-time}
    Rejects:
      type: object
      required: [total, rejects]
      properties:
        total: {type: integer, description: "All that the topic holds."}
        rejects: {type: array, items: {$ref: "#/components/schemas/Reject"}}
    Reject:
      type: object
      required: [rejected_at, class, cause, topic, partition, offset, excerpt, binary]
      properties:
        rejected_at: {type: string, format: date-time}
        class: {type: string}
        cause: {type: string}
        topic: {type: string}
        partition: {type: integer}
        offset: {type: integer}
        excerpt: {type: string, description: "The start of the value, in hexadecimal if binary."}
        binary: {type: boolean}

    # The results. They have the fields of the Avro schemas.
    DayTypeBaseline:
      type: object
      description: "The baseline of one day type."
      required: [kwh, rrmse, days]
      properties:
        kwh: {type: number, description: "Expected daily energy: for xm2023, the mean of the transformed sample."}
        lower_kwh: {type: number, description: "For adaptive, the lower end of the 80% interval for the day after through. Otherwise absent."}
        upper_kwh: {type: number, description: "The upper end of that interval."}
        rrmse: {type: number, description: "Root mean square error of that sample, as a fraction of kwh; for adaptive, of its own recent forecasts. 0 if kwh is 0."}
        days: {type: integer, description: "The number of values in the mean."}
        hourly_kwh: {type: array, items: {type: number}, description: "24 values, from 00:00-01:00 Colombian time, that add up to kwh."}
    DayTypeBaselines:
      type: object
      description: "A baseline for each day type. One with no value is null."
      required: [weekday, saturday, sunday, holiday]
      properties:
        weekday: {allOf: [{$ref: "#/components/schemas/DayTypeBaseline"}], nullable: true, description: "Monday to Friday, except holidays (laboral)."}
        saturday: {allOf: [{$ref: "#/components/schemas/DayTypeBaseline"}], nullable: true, description: "Saturdays, except holidays (sábado)."}
        sunday: {allOf: [{$ref: "#/components/schemas/DayTypeBaseline"}], nullable: true, description: "Every Sunday (domingo)."}
        holiday: {allOf: [{$ref: "#/components/schemas/DayTypeBaseline"}], nullable: true, description: "Public holidays that are not Sundays (festivo)."}
    ForecastDay:
      type: object
      description: "One day of a forecast."
      required: [date, kwh]
      properties:
        date: {type: string, format: date, description: "The day."}
        kwh: {type: number, description: "Its expected energy."}
    Fit:
      type: object
      description: "The model (intercept_kwh + slope_kwh * t) * index, with t = 1 on the first day."
      required: [from, to, intercept_kwh, slope_kwh, indices, rrmse, within_limit]
      properties:
        from: {type: string, format: date, description: "The first of the 105 days, a Monday."}
        to: {type: string, format: date, description: "The last of the 105 days, a Sunday."}
        intercept_kwh: {type: number, description: "The trend at t = 0."}
        slope_kwh: {type: number, description: "The trend's change in a day."}
        indices: {type: array, items: {type: number}, description: "Seven seasonal indices, Monday to Sunday, that add up to 7."}
        rrmse: {type: number, description: "Root mean square error of the fit, as a fraction of the mean consumption."}
        within_limit: {type: boolean, description: "Whether rrmse is within the setting baseline.creg2010_max_rrmse_pct."}
    Gap:
      type: object
      description: "A run of incomplete days of one frontier."
      required: [frontier, from, to]
      properties:
        frontier: {type: string, description: "The frontier's code."}
        from: {type: string, format: date, description: "The first incomplete day."}
        to: {type: string, format: date, description: "The last incomplete day, inclusive."}
    WildDay:
      type: object
      description: "A day far above its frontier's median, which is probably a fault of the meter."
      required: [frontier, date]
      properties:
        frontier: {type: string, description: "The frontier's code."}
        date: {type: string, format: date, description: "The day."}
    SettledBaseline:
      type: object
      description: "The baseline that is valid for DDV."
      required: [through, day_types]
      properties:
        through: {type: string, format: date, description: "Its last day."}
        day_types: {allOf: [{$ref: "#/components/schemas/DayTypeBaselines"}], description: "The value of each day type."}
    Estimate:
      type: object
      description: "A baseline with its missing hours filled in. It is never valid for DDV."
      required: [regulatory, filled]
      properties:
        regulatory: {type: boolean, description: "Always false."}
        day_types: {allOf: [{$ref: "#/components/schemas/DayTypeBaselines"}], description: "For xm2023, the value of each day type."}
        forecast: {type: array, items: {$ref: "#/components/schemas/ForecastDay"}, description: "For creg2010, the week's forecast."}
        filled: {type: array, items: {$ref: "#/components/schemas/Filled"}, description: "What was filled, and how."}
    Filled:
      type: object
      description: "A run of filled hours of one day."
      required: [frontier, date, hour, hours, source, kwh]
      properties:
        frontier: {type: string, description: "The frontier's code."}
        date: {type: string, format: date, description: "The day."}
        hour: {type: integer, description: "The first hour, from 0."}
        hours: {type: integer, description: "How many hours."}
        source: {type: string, description: "backup or typical_curve."}
        kwh: {type: number, description: "The energy filled in."}
    Baseline:
      type: object
      description: "A site's consumption baseline (Línea Base de Consumo, LBC). The key is the site."
      required: [site, frontiers, method, regulatory, through, status, revision]
      properties:
        site: {type: string, description: "The site's (predio) code. A frontier with no site is a site of its own."}
        frontiers: {type: array, items: {type: string}, description: "The codes of the frontiers that were added up, sorted. Empty if withdrawn."}
        method: {type: string, description: "xm2023 or creg2010, which are regulatory; adaptive or 10in10, which are not."}
        regulatory: {type: boolean, description: "False for a method that no Colombian regulation lays down. Such a result is a forecast, and never valid for DDV."}
        through: {type: string, format: date, description: "The last day that the baseline could use, inclusive."}
        status: {type: string, description: "ok, insufficient_data, or withdrawn when the site has ceased to exist."}
        reason: {type: string, description: "With insufficient_data: incomplete_days; empty_weekday when creg2010 finds no consumption on some day of the week; too_few_days when adaptive or 10in10 finds too few usable days. Otherwise empty."}
        basis: {type: string, description: "With ok: settled if every day used is TX2 or higher, else provisional, which is not valid for DDV. Otherwise empty."}
        revision: {type: integer, description: "For one site, the highest revision is current. 0 outside the stream."}
        day_types: {allOf: [{$ref: "#/components/schemas/DayTypeBaselines"}], description: "The value of each day type. Absent for creg2010, or unless the status is ok."}
        forecast: {type: array, items: {$ref: "#/components/schemas/ForecastDay"}, description: "The creg2010 baseline: Monday to Sunday after the last Sunday on or before through. Empty for other methods, or unless the status is ok."}
        fit: {allOf: [{$ref: "#/components/schemas/Fit"}], description: "The model behind the forecast. Absent without a forecast."}
        missing: {type: array, items: {$ref: "#/components/schemas/Gap"}, description: "With incomplete_days: what is missing, by frontier and date."}
        stale: {type: boolean, description: "True if through has fallen behind the portfolio's clock."}
        waiting_for: {type: array, items: {type: string}, description: "If it is stale: the frontiers whose days it waits for."}
        suspect: {type: array, items: {$ref: "#/components/schemas/WildDay"}, description: "The wild days that enter a figure. Check them before using the result."}
        settled: {allOf: [{$ref: "#/components/schemas/SettledBaseline"}], description: "Beside a provisional xm2023 baseline: the newest settled one among the 60 days before."}
        estimate: {allOf: [{$ref: "#/components/schemas/Estimate"}], description: "With incomplete_days, if few hours are missing: an estimate that is not regulatory."}
    Reduction:
      type: object
      description: "An estimate of the demand that a site cut on a disconnection day; not XM's verification. The key is the id."
      required: [id, site, frontiers, date, day_type, status, revision, programmes, baseline_kwh, measured_kwh, reduction_kwh, committed_kwh, delivered_pct]
      properties:
        id: {type: string, description: "SITE/YYYY-MM-DD."}
        site: {type: string, description: "The site's (predio) code."}
        frontiers: {type: array, items: {type: string}, description: "The codes of the frontiers that were added up, sorted. Empty if withdrawn."}
        date: {type: string, format: date, description: "The disconnection day."}
        day_type: {type: string, nullable: true, description: "weekday, saturday, sunday or holiday. Null if withdrawn."}
        status: {type: string, description: "ok, insufficient_data, or withdrawn when the disconnection was cancelled or the site has changed."}
        reason: {type: string, description: "With insufficient_data: incomplete_days, or empty_day_type when the baseline has no value for the day's type. Otherwise empty."}
        basis: {type: string, description: "With ok: settled if the baseline is settled and the day is TX2 or higher, else provisional. Otherwise empty."}
        revision: {type: integer, description: "For one id, the highest revision is current. 0 outside the stream."}
        programmes: {type: array, items: {type: string}, description: "The programmes under which the site's frontiers disconnected, sorted."}
        baseline_kwh: {type: number, nullable: true, description: "The xm2023 baseline of the day's type, through the day before. Null unless the status is ok."}
        measured_kwh: {type: number, nullable: true, description: "The site's energy on the day. Null if withdrawn."}
        reduction_kwh: {type: number, nullable: true, description: "max(0, baseline_kwh - measured_kwh). Null unless the status is ok."}
        committed_kwh: {type: number, nullable: true, description: "The energy committed, over all frontiers and programmes. Null if none was given."}
        delivered_pct: {type: number, nullable: true, description: "reduction_kwh as a percentage of committed_kwh; it can pass 100. Null without either."}
        missing: {type: array, items: {$ref: "#/components/schemas/Gap"}, description: "With incomplete_days: what the baseline lacks, by frontier and date."}
        suspect: {type: array, items: {$ref: "#/components/schemas/WildDay"}, description: "The wild days that enter a figure. Check them before using the result."}
    Period:
      type: object
      description: "A run of days and its consumption."
      required: [from, to, days, normalised_kwh]
      properties:
        from: {type: string, format: date, description: "The first day."}
        to: {type: string, format: date, description: "The last day, inclusive."}
        days: {type: integer, description: "The days that are complete, or billed."}
        normalised_kwh: {type: number, description: "Their mean daily energy times 30; 0 with no day."}
    Band:
      type: object
      description: "The range of normal consumption, from the year before."
      required: [normalised_kwh, lower_kwh, upper_kwh, mean_kwh, sigma_kwh, history]
      properties:
        normalised_kwh: {type: number, description: "The value judged: mean daily energy times 30."}
        lower_kwh: {type: number, description: "The mean less three standard deviations, or 0 if that is negative."}
        upper_kwh: {type: number, description: "The mean plus three standard deviations."}
        mean_kwh: {type: number, description: "The mean of the history."}
        sigma_kwh: {type: number, description: "The standard deviation of the history."}
        history: {type: array, items: {$ref: "#/components/schemas/Period"}, description: "The 12 months, or the 12, 6 or 4 bills, oldest first."}
    Quartiles:
      type: object
      description: "Compares the grouped medians of daily energy."
      required: [history_kwh, recent_kwh, variation_pct, history_days, recent_days]
      properties:
        history_kwh: {type: number, description: "The median of the 180 days before the last 30."}
        recent_kwh: {type: number, description: "The median of the last 30 days."}
        variation_pct: {type: number, nullable: true, description: "The change from history to recent; null if history is 0."}
        history_days: {type: integer, description: "The complete days among the 180."}
        recent_days: {type: integer, description: "The complete days among the 30."}
    JudgedBill:
      type: object
      description: "The evidence that only a bill has."
      required: [kwh, cycle_months, change_pct, superseded]
      properties:
        kwh: {type: number, description: "The energy billed."}
        cycle_months: {type: integer, description: "1 for monthly bills, 2 for bimonthly, 3 for quarterly."}
        change_pct: {type: number, nullable: true, description: "The change on the previous bill, both normalised; null if that one is absent or 0."}
        superseded: {type: array, items: {$ref: "#/components/schemas/Period"}, description: "The bills left out of the period and its history because a later one overlaps them."}
    Step:
      type: object
      description: "One reason on a verdict's path."
      required: [reason, tried, held, limit, detail]
      properties:
        reason: {type: string, description: "The reason."}
        tried: {type: boolean, description: "False if an earlier reason held."}
        held: {type: boolean, description: "True if this reason explains the deviation."}
        limit: {type: number, nullable: true, description: "The setting applied: a percentage (seasonal), a ratio (regression), points (category), days (field_note) or kWh (the floor of a policy)."}
        detail: {type: string, description: "What was found, in words; empty if not tried."}
    UnitRoot:
      type: object
      description: "The result of an augmented Dickey-Fuller test."
      required: [statistic, lag, p]
      properties:
        statistic: {type: number, description: "The t statistic of the lagged level."}
        lag: {type: integer, description: "The number of lagged differences, chosen by AIC."}
        p: {type: number, description: "MacKinnon's approximate p-value."}
    Seasonal:
      type: object
      description: "The outcome of looking for a yearly pattern."
      required: [declared, detected, values_kwh, dickey_fuller, detrended, correlation, year_before_kwh]
      properties:
        declared: {type: boolean, description: "The customer declared it, so nothing was tested."}
        detected: {type: boolean, description: "The two earlier years correlate enough."}
        values_kwh: {type: array, items: {type: number}, description: "The two years of normalised values, oldest first."}
        dickey_fuller: {allOf: [{$ref: "#/components/schemas/UnitRoot"}], nullable: true, description: "The test on those values; null if they are too regular for it."}
        detrended: {type: boolean, description: "A linear trend was removed before correlating."}
        correlation: {type: number, nullable: true, description: "Pearson's correlation of the two years; null if either is flat."}
        year_before_kwh: {type: number, nullable: true, description: "The normalised value of the same period a year before."}
    Regression:
      type: object
      description: "The least-squares line through the earlier bills, numbered from 1."
      required: [intercept_kwh, slope_kwh, estimate_kwh]
      properties:
        intercept_kwh: {type: number, description: "The line at bill 0."}
        slope_kwh: {type: number, description: "Its rise from one bill to the next."}
        estimate_kwh: {type: number, description: "The line at the bill judged."}
    CitedNote:
      type: object
      description: "A field note (novedad) that a verdict cites."
      required: [date, kind, text]
      properties:
        date: {type: string, format: date, description: "The note's date."}
        kind: {type: string, description: "What it reports, such as suspension or meter_change."}
        text: {type: string, description: "Its text, which may be empty."}
    Shortfall:
      type: object
      description: "A stretch that has less data than a verdict needs."
      required: [from, to, unit, have, need]
      properties:
        from: {type: string, format: date, description: "The stretch's first day."}
        to: {type: string, format: date, description: "Its last day, inclusive."}
        unit: {type: string, description: "What is counted: complete_days, bills or billed_days."}
        have: {type: integer, description: "How many there are."}
        need: {type: integer, description: "How many are needed."}
    VersionRun:
      type: object
      description: "A run of days whose energy one settlement version set."
      required: [from, to, version]
      properties:
        from: {type: string, format: date, description: "The run's first day."}
        to: {type: string, format: date, description: "Its last day, inclusive. Incomplete days do not break a run."}
        version: {type: string, description: "meter, TX1, TX2, TXR, TXF, TX3 and so on. A later version that repeats the energy is not cited."}
    Verdict:
      type: object
      description: "The judgement of one frontier over one period, with its evidence."
      required: [id, frontier, kind, through, status, reason, direction, source, month, period, band, quartiles, trigger_pct, bill, category, category_variation_pct, steps, seasonal, regression, note, missing, versions, sentence, revision]
      properties:
        id: {type: string, description: "FRONTIER/monthly/YYYY-MM or FRONTIER/rolling. It is the record's key."}
        frontier: {type: string, description: "The frontier's code."}
        kind: {type: string, description: "monthly or rolling."}
        through: {type: string, format: date, description: "The billing period's last day, or the last day of the rolling window."}
        status: {type: string, description: "significant, explained, normal, insufficient_data, or withdrawn when the verdict has ceased to exist. The last three withdraw an alert."}
        reason: {type: string, nullable: true, description: "seasonal, regression, category, calendar, field_note or policy; null unless explained."}
        direction: {type: string, nullable: true, description: "increase or decrease; null unless significant or explained."}
        source: {type: string, description: "days or bills."}
        month: {type: string, description: "YYYY-MM, the month by which the seasonal and calendar reasons go."}
        period: {allOf: [{$ref: "#/components/schemas/Period"}], description: "The days judged: the billing period, the bill or the last 30."}
        band: {allOf: [{$ref: "#/components/schemas/Band"}], nullable: true, description: "The limits of a monthly verdict; null if data is insufficient."}
        quartiles: {allOf: [{$ref: "#/components/schemas/Quartiles"}], nullable: true, description: "The medians of the 210 days; null if either stretch does not count, and for bills."}
        trigger_pct: {type: number, nullable: true, description: "The variation, up or down, that triggers a rolling verdict."}
        bill: {allOf: [{$ref: "#/components/schemas/JudgedBill"}], nullable: true, description: "The bill judged, if any."}
        category: {type: string, description: "The frontier's category; empty if it has none."}
        category_variation_pct: {type: number, nullable: true, description: "The category's variation, to 0.1; null if it has none."}
        steps: {type: array, items: {$ref: "#/components/schemas/Step"}, description: "The path through the reasons, in order; empty unless significant or explained."}
        seasonal: {allOf: [{$ref: "#/components/schemas/Seasonal"}], nullable: true, description: "The seasonal test, if it was run."}
        regression: {allOf: [{$ref: "#/components/schemas/Regression"}], nullable: true, description: "The regression on the bills, if it was run."}
        note: {allOf: [{$ref: "#/components/schemas/CitedNote"}], nullable: true, description: "The field note that explains the deviation, if one does."}
        missing: {type: array, items: {$ref: "#/components/schemas/Shortfall"}, description: "Why data is insufficient; otherwise empty."}
        versions: {type: array, items: {$ref: "#/components/schemas/VersionRun"}, description: "The versions that set the energy of the days used, oldest first."}
        sentence: {type: string, description: "The verdict in one plain sentence."}
        revision: {type: integer, description: "For one id, the highest revision is current. It is 0 outside the stream."}
        stale: {type: boolean, description: "True if through has fallen behind the portfolio's clock."}
        waiting_for: {type: array, items: {type: string}, description: "If it is stale: the frontiers whose days it waits for."}
        regulatory: {type: boolean, description: "False for a rolling verdict, which is an early warning that no regulation defines. A monthly verdict has none."}
        size_kwh: {type: number, nullable: true, description: "How far the normalised period lies outside its band; for a rolling verdict, 30 times the gap between its grouped medians. Null unless significant or explained."}
        ordinary_medians: {allOf: [{$ref: "#/components/schemas/Quartiles"}], description: "Of a rolling verdict: the ordinary medians, which must move like the grouped ones by half the trigger."}
        suspect: {type: array, items: {$ref: "#/components/schemas/WildDay"}, description: "The wild days that enter a figure. Check them before using the result."}
        category_wild_days: {type: integer, description: "How many wild days were left out of the category's variation."}
        billed_periods: {type: array, items: {$ref: "#/components/schemas/Period"}, description: "The periods of the band that are bills, if it mixes bills and telemetry."}
        review: {$ref: "#/components/schemas/Reviewed"}
