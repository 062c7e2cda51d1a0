apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "lineabase.metadata" (list . (include "lineabase.fullname" .) dict) | nindent 2 }}
data:
  settings.yaml: |
    {{- include "lineabase.settings" . | nindent 4 }}
  {{- with .Values.inputs }}
  inputs.yaml: |
    {{- dict "inputs" . | toYaml | nindent 4 }}
  {{- end }}
