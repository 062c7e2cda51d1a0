{{- define "lineabase.name" -}}
{{- default .Chart.Name .Values.nameOverride -}}
{{- end -}}

{{/* At most 45 characters: the Job adds 18, and the name must fit a label's 63. */}}
{{- define "lineabase.fullname" -}}
{{- $name := include "lineabase.name" . -}}
{{- $joined := ternary .Release.Name (printf "%s-%s" .Release.Name $name) (contains $name .Release.Name) -}}
{{- default $joined .Values.fullnameOverride | replace "." "-" | trunc 45 | trimAll "-" -}}
{{- end -}}

{{- define "lineabase.headless" -}}
{{- include "lineabase.fullname" . }}-headless
{{- end -}}

{{- define "lineabase.serviceAccount" -}}
{{- .Values.serviceAccount.name | default (ternary (include "lineabase.fullname" .) "default" .Values.serviceAccount.create) -}}
{{- end -}}

{{/* The labels that never change, for selectors and claims. Takes (list $ component). */}}
{{- define "lineabase.selector" -}}
{{- $ := first . -}}
app.kubernetes.io/name: {{ include "lineabase.name" $ | quote }}
app.kubernetes.io/instance: {{ $.Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end -}}

{{/* A pod's labels; the user's cannot replace the selector's. Takes (list $ component extra). */}}
{{- define "lineabase.podLabels" -}}
{{- merge (include "lineabase.selector" (initial .) | fromYaml) (last .) (first .).Values.commonLabels | toYaml -}}
{{- end -}}

{{/* An object's labels. The chart's version is not on pods, so that alone it restarts nothing. Takes (list $ component extra). */}}
{{- define "lineabase.labels" -}}
{{- $ := first . -}}
{{- $chart := printf "%s-%s" $.Chart.Name $.Chart.Version | replace "+" "_" -}}
{{- $own := dict "helm.sh/chart" $chart "app.kubernetes.io/managed-by" $.Release.Service "app.kubernetes.io/version" $.Chart.AppVersion -}}
{{- merge $own (include "lineabase.podLabels" . | fromYaml) | toYaml -}}
{{- end -}}

{{/* The metadata of one of the processors' objects. Takes (list $ name extraLabels). */}}
{{- define "lineabase.metadata" -}}
name: {{ index . 1 | quote }}
namespace: {{ (first .).Release.Namespace | quote }}
labels:
  {{- include "lineabase.labels" (list (first .) "processor" (last .)) | nindent 2 }}
{{- end -}}
