{{- if (.Values.grafanaDashboard).enabled -}}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "lineabase.metadata" (list . (printf "%s-dashboard" (include "lineabase.fullname" .)) .Values.grafanaDashboard.labels) | nindent 2 }}
data:
  lineabase.json: |
    {{- .Files.Get "dashboard.json" | nindent 4 }}
{{- end }}
