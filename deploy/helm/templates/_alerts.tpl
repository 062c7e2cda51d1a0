{{/* A counter that rose in the last hour. A node can raise one before its first scrape, which increase() alone would miss. */}}
{{- define "lineabase.rose" -}}
increase({{ . }}[1h]) > 0 or ({{ . }} > 0 unless last_over_time({{ . }}[6h] offset 1h))
{{- end -}}

{{- define "lineabase.alerts" -}}
{{- $rule := .Values.prometheusRule -}}
{{- $ours := printf "{%s}" ($rule.selector | default (printf "namespace=%q,job=%q" .Release.Namespace (include "lineabase.headless" .))) -}}
{{- $pod := "{{ $labels.pod }}" -}}
{{- $topic := "{{ $labels.topic }}" -}}
{{- $value := "{{ $value | humanize }}" -}}
alerts:
  - alert: LineabaseDown
    expr: >-
      absent(up{{ $ours }} == 1)
    for: 5m
    labels: {severity: critical}
    annotations:
      summary: No node can be scraped.
      description: The pods are down, or they refuse Prometheus's token.
  - alert: LineabaseNodeDown
    expr: >-
      up{{ $ours }} == 0
    for: 10m
    labels: {severity: warning}
    annotations:
      summary: A node cannot be scraped.
      description: "{{ $pod }} does not answer. If it is down, the other nodes have taken its partitions."
  - alert: LineabaseNoNodeReady
    expr: >-
      max(lineabase_ready{{ $ours }}) == 0
    for: 10m
    labels: {severity: critical}
    annotations:
      summary: No node is ready.
      description: Kafka cannot be reached, or every node is rebuilding. The pods' logs say which.
  - alert: LineabaseNodeNotReady
    expr: >-
      lineabase_ready{{ $ours }} == 0
    for: 30m
    labels: {severity: warning}
    annotations:
      summary: A node has not been ready for 30 minutes.
      description: "{{ $pod }} is out of the consumer group, or is still rebuilding."
  - alert: LineabaseRebuildStalled
    expr: >-
      lineabase_rebuild_progress_ratio{{ $ours }} < 1 and changes(lineabase_rebuild_progress_ratio{{ $ours }}[5m]) == 0
    for: 10m
    labels: {severity: warning}
    annotations:
      summary: A rebuild has stopped advancing.
      description: "{{ $pod }} is not serving journal partition {{ "{{ $labels.partition }}" }}."
  - alert: LineabaseRebalancing
    expr: >-
      increase(lineabase_generations_total{{ $ours }}[10m]) > 3
    for: 30m
    labels: {severity: warning}
    annotations:
      summary: The consumer group keeps rebalancing.
      description: "{{ $pod }} keeps rejoining. Look for a pod that restarts or is starved of CPU."
  - alert: LineabaseLagging
    expr: >-
      sum by (topic) (lineabase_lag_records{{ $ours }}) > {{ int64 $rule.lagRecords }}
    for: 15m
    labels: {severity: warning}
    annotations:
      summary: Results are behind their input.
      description: "{{ $value }} records of {{ $topic }} are unread."
  - alert: LineabaseLagging
    expr: >-
      max by (pod) (lineabase_retrying_seconds{{ $ours }}) > 300
    labels: {severity: critical, reason: retrying}
    annotations:
      summary: A node has been retrying the same work for five minutes.
      description: "{{ $pod }} cannot read, decode or write something. Its /v1/status says what, and why."
  - alert: LineabaseLagging
    expr: >-
      max by (topic) (lineabase_input_held_back{{ $ours }}) > 0
    for: 30m
    labels: {severity: warning, reason: held_back}
    annotations:
      summary: Input is waiting for an upgrade to finish.
      description: "An event in {{ $topic }} needs a journal format that some node cannot read. Upgrade every node."
  - alert: LineabaseInputLost
    expr: >-
      {{ include "lineabase.rose" (print "lineabase_input_lost_records_total" $ours) }}
    labels: {severity: critical}
    annotations:
      summary: Kafka deleted input before it was read.
      description: "Records of {{ $topic }} are lost. Publish that period again, and lengthen the topic's retention."
  - alert: LineabaseRejecting
    expr: >-
      sum by (cause) (increase(lineabase_rejects_total{{ $ours }}[15m])) > {{ int64 $rule.rejectsPer15m }}
    labels: {severity: warning}
    annotations:
      summary: Input is being rejected.
      description: "{{ $value }} records went to {{ .Values.kafka.topicPrefix }}.rejects in 15 minutes, with cause {{ "{{ $labels.cause }}" }}."
  - alert: LineabasePublishingSlowly
    expr: >-
      histogram_quantile(0.99, sum by (le) (rate(lineabase_publish_latency_seconds_bucket{{ $ours }}[10m]))) > {{ $rule.publishLatencySeconds }}
    for: 15m
    labels: {severity: warning}
    annotations:
      summary: Results are slow to be published.
      description: "The 99th percentile is {{ $value }} s."
  - alert: LineabaseNotificationsFailing
    expr: >-
      max by (receiver) (lineabase_notify_failing_seconds{{ $ours }}) > 0
    for: 15m
    labels: {severity: warning}
    annotations:
      summary: A receiver accepts no notifications.
      description: "The {{ "{{ $labels.receiver }}" }} keeps failing, and its notifications wait. /v1/status gives the cause."
  - alert: LineabaseStoreReset
    expr: >-
      {{ include "lineabase.rose" (print "lineabase_store_resets_total" $ours) }}
    labels: {severity: warning}
    annotations:
      summary: A node discarded its stored state.
      description: "The store of {{ $pod }} was corrupt or of another journal, and is rebuilt. If it happens again, check the volume."
  - alert: LineabaseStoreFilling
    expr: >-
      lineabase_store_bytes{{ $ours }} > {{ include "lineabase.mebibytes" (list .Values.persistence.size $rule.storePercent) }} * 1024 * 1024
    for: 15m
    labels: {severity: warning}
    annotations:
      summary: A store is outgrowing its volume.
      description: "The store of {{ $pod }} takes over {{ int $rule.storePercent }}% of {{ .Values.persistence.size }}."
{{- end -}}
