{{/* What is missing, or at odds with another value. values.schema.json checks each value alone. All faults are named at once. */}}
{{- define "lineabase.check" -}}
{{- $v := .Values -}}
{{- $sasl := compact (list $v.kafka.sasl.mechanism $v.kafka.sasl.user $v.kafka.sasl.existingSecret) -}}
{{- $registry := $v.schemaRegistry -}}
{{- $faults := list -}}
{{- range list
  (list (not $v.image.repository)
    "image.repository is required: no image is published, so build the Dockerfile and push it to your own repository")
  (list (not $v.kafka.brokers)
    "kafka.brokers is required: without it each pod would run a broker of its own")
  (list (not (or $v.http.existingSecret $v.http.noAuth))
    "http.existingSecret is required: name a Secret with the HTTP token, or set http.noAuth to serve without one")
  (list (and $v.http.existingSecret $v.http.noAuth)
    "http.existingSecret and http.noAuth exclude each other")
  (list (and $sasl (lt (len $sasl) 3))
    "kafka.sasl.mechanism, kafka.sasl.user and kafka.sasl.existingSecret go together")
  (list (ne (eq $v.kafka.sasl.mechanism "oauthbearer") (not (empty $v.kafka.sasl.tokenUrl)))
    "kafka.sasl.tokenUrl and the mechanism oauthbearer go together")
  (list (ne (empty $registry.user) (empty $registry.existingSecret))
    "schemaRegistry.user and schemaRegistry.existingSecret go together")
  (list (and (not $registry.url) (or $registry.user $registry.ca.existingSecret))
    "schemaRegistry.url is required with the registry's user or authority")
  (list (lt (include "lineabase.mebibytes" (list $v.resources.limits.memory 100) | int) 256)
    "resources.limits.memory must be 256Mi or more: the store's buffers alone take 64Mi")
  (list (gt (mul $v.memory.cachePercent 2) (int64 $v.memory.goLimitPercent))
    "memory.cachePercent must be at most half of memory.goLimitPercent, or the garbage collector has no room")
  (list (and $v.prometheusRule.enabled (not $v.serviceMonitor.enabled) (not $v.prometheusRule.selector))
    "prometheusRule needs serviceMonitor.enabled, or a prometheusRule.selector that matches your own scrape")
  (list (and $v.replayer.enabled (not $v.replayer.connect) (has $v.replayer.command (list "publish" "tail")))
    "replayer.connect must be true for publish and tail")
  (list (and $v.replayer.enabled (not $v.replayer.existingClaim) (or (not $v.replayer.connect) (has $v.replayer.command (list "publish" "check"))))
    "replayer.existingClaim is required to read files")
-}}
{{- if first . -}}
{{- $faults = append $faults (last .) -}}
{{- end -}}
{{- end -}}
{{- if $faults -}}
{{- fail (printf "\n- %s" (join "\n- " $faults)) -}}
{{- end -}}
{{- end -}}
