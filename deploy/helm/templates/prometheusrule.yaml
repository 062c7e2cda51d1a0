{{- if .Values.prometheusRule.enabled -}}
{{- $rule := .Values.prometheusRule -}}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "lineabase.metadata" (list . (include "lineabase.fullname" .) $rule.labels) | nindent 2 }}
spec:
  groups:
    - name: lineabase
      rules:
        {{- /* Sums and absent() drop a series' labels, so each alert is told where it is from. */}}
        {{- $origin := dict "namespace" .Release.Namespace "release" .Release.Name }}
        {{- range (include "lineabase.alerts" . | fromYaml).alerts | required "the alerts are not YAML; check prometheusRule.selector" }}
        {{- if not (has .alert $rule.disabled) }}
        - {{ set . "labels" (merge dict $rule.alertLabels .labels $origin) | toYaml | nindent 10 | trim }}
        {{- end }}
        {{- end }}
{{- end }}
