{{- if .Values.serviceMonitor.enabled -}}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "lineabase.metadata" (list . (include "lineabase.fullname" .) .Values.serviceMonitor.labels) | nindent 2 }}
spec:
  # One of the two Services, so that each pod is scraped once.
  selector:
    matchLabels:
      {{- include "lineabase.selector" (list . "processor") | nindent 6 }}
      lineabase/service: headless
  endpoints:
    - port: http
      path: /metrics
      {{- with .Values.http.existingSecret }}
      authorization:
        type: Bearer
        credentials:
          name: {{ quote . }}
          key: {{ quote $.Values.http.tokenKey }}
      {{- end }}
      {{- range $key, $value := pick .Values.serviceMonitor "interval" "scrapeTimeout" "relabelings" "metricRelabelings" }}
      {{- if $value }}
      {{- dict $key $value | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
{{- end }}
