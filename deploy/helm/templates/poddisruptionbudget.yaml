{{- if .Values.podDisruptionBudget.enabled -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "lineabase.metadata" (list . (include "lineabase.fullname" .) dict) | nindent 2 }}
spec:
  maxUnavailable: {{ .Values.podDisruptionBudget.maxUnavailable }}
  # While Kafka is down no pod is ready, and that must not block a drain, which may be what mends Kafka.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "lineabase.selector" (list . "processor") | nindent 6 }}
{{- end }}
