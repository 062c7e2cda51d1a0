{{- define "lineabase.job.spec" -}}
{{- $job := .Values.replayer -}}
{{- $noToken := list . false -}}
{{- $check := eq $job.command "check" -}}
{{- $connect := and $job.connect (not $check) -}}
{{- $settings := not (or $connect $check) -}}
backoffLimit: {{ int $job.backoffLimit }}
{{- with $job.activeDeadlineSeconds }}
activeDeadlineSeconds: {{ int . }}
{{- end }}
podFailurePolicy:
  rules:
    # Wrong usage is as wrong the next time.
    - action: FailJob
      onExitCodes: {containerName: replayer, operator: In, values: [2]}
template:
  metadata:
    labels:
      {{- include "lineabase.podLabels" (list . "replayer" $job.podLabels) | nindent 6 }}
    annotations:
      {{- merge (dict "checksum/settings" (include "lineabase.settings" . | sha256sum)) $job.podAnnotations | toYaml | nindent 6 }}
  spec:
    {{- include "lineabase.pod" . | nindent 4 }}
    restartPolicy: Never
    containers:
      - name: replayer
        {{- include "lineabase.container" (list . $job.resources) | nindent 8 }}
        workingDir: /work
        command: [replayer]
        args:
          - {{ $job.command }}
          {{- if $connect }}
          {{- include "lineabase.connection.args" $noToken | nindent 10 }}
          {{- end }}
          {{- if $settings }}
          - --config=/etc/lineabase/settings/settings.yaml
          {{- end }}
          {{- range $job.args }}
          - {{ quote . }}
          {{- end }}
        volumeMounts:
          - {name: tmp, mountPath: /tmp}
          {{- /* With no claim the folder is read-only, so that --out fails rather than write a file that is lost with the pod. */}}
          - {name: work, mountPath: /work, readOnly: {{ empty $job.existingClaim }}}
          {{- if $settings }}
          - {name: settings, mountPath: /etc/lineabase/settings, readOnly: true}
          {{- end }}
          {{- if $connect }}
          {{- include "lineabase.connection.mounts" $noToken | trim | nindent 10 }}
          {{- end }}
    volumes:
      - name: tmp
        emptyDir: {sizeLimit: {{ .Values.tmpSize }}}
      - name: work
        {{- if $job.existingClaim }}
        persistentVolumeClaim:
          claimName: {{ quote $job.existingClaim }}
        {{- else }}
        emptyDir: {}
        {{- end }}
      {{- if $settings }}
      - name: settings
        configMap:
          name: {{ include "lineabase.fullname" . }}
      {{- end }}
      {{- if $connect }}
      {{- include "lineabase.connection.volumes" $noToken | trim | nindent 6 }}
      {{- end }}
{{- end -}}

{{/* A Job's pod cannot be changed, so a different one gets a different name. */}}
{{- define "lineabase.job.name" -}}
{{- include "lineabase.fullname" . }}-replayer-{{ include "lineabase.job.spec" . | sha256sum | trunc 8 -}}
{{- end -}}

{{- if .Values.replayer.enabled -}}
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "lineabase.job.name" . }}
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- include "lineabase.labels" (list . "replayer" dict) | nindent 4 }}
spec:
  {{- include "lineabase.job.spec" . | nindent 2 }}
{{- end }}
