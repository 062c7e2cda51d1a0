{{- include "lineabase.check" . -}}
{{- $selector := include "lineabase.selector" (list . "processor") -}}
{{- $withToken := list . true -}}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "lineabase.metadata" (list . (include "lineabase.fullname" .) dict) | nindent 2 }}
spec:
  replicas: {{ int .Values.replicaCount }}
  serviceName: {{ include "lineabase.headless" . }}
  # Started in order, the first pod would have to rebuild every partition before the second could take any.
  podManagementPolicy: Parallel
  minReadySeconds: {{ int .Values.minReadySeconds }}
  updateStrategy:
    {{- toYaml .Values.updateStrategy | nindent 4 }}
  selector:
    matchLabels:
      {{- $selector | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "lineabase.podLabels" (list . "processor" .Values.podLabels) | nindent 8 }}
      annotations:
        {{- with .Values.inputs }}
        checksum/inputs: {{ toYaml . | sha256sum | quote }}
        {{- end }}
        {{- merge (dict "checksum/settings" (include "lineabase.settings" . | sha256sum)) .Values.podAnnotations | toYaml | nindent 8 }}
    spec:
      {{- include "lineabase.pod" . | nindent 6 }}
      terminationGracePeriodSeconds: {{ int .Values.terminationGracePeriodSeconds }}
      {{- with .Values.affinity }}
      affinity:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- with .Values.topologySpreadConstraints }}
      topologySpreadConstraints:
        {{- range . }}
        - {{ toYaml . | nindent 10 | trim }}
          {{- if not .labelSelector }}
          labelSelector:
            matchLabels:
              {{- $selector | nindent 14 }}
          {{- end }}
        {{- end }}
      {{- end }}
      containers:
        - name: processor
          {{- include "lineabase.container" (list . .Values.resources) | nindent 10 }}
            - name: POD_NAME
              valueFrom:
                fieldRef:
                  fieldPath: metadata.name
          command: [processor]
          args:
            - run
            {{- include "lineabase.connection.args" $withToken | nindent 12 }}
            {{- with .Values.kafka.partitions }}
            - --partitions={{ int . }}
            {{- end }}
            {{- with .Values.kafka.replicationFactor }}
            - --replication-factor={{ int . }}
            {{- end }}
            - --standbys={{ int .Values.standbys }}
            - --session-timeout={{ int .Values.kafka.sessionTimeoutSeconds }}s
            - --http=:{{ int .Values.http.port }}
            {{- if .Values.http.noAuth }}
            - --http-no-auth
            {{- end }}
            {{- if .Values.http.allowWrites }}
            - --allow-writes
            {{- end }}
            {{- with .Values.http.userHeader }}
            - --user-header={{ . }}
            {{- end }}
            - --advertise-url=http://$(POD_NAME).{{ include "lineabase.headless" . }}.{{ .Release.Namespace }}.svc:{{ int .Values.http.port }}
            - --data-dir=/var/lib/lineabase
            - --config=/etc/lineabase/settings/settings.yaml
            {{- if .Values.inputs }}
            - --inputs=/etc/lineabase/settings/inputs.yaml
            {{- end }}
            - --cache-mb={{ include "lineabase.mebibytes" (list .Values.resources.limits.memory .Values.memory.cachePercent) }}
            - --output-format={{ .Values.outputFormat }}
            {{- with .Values.outputSchema }}
            - --output-schema={{ int . }}
            {{- end }}
            {{- with .Values.notifications }}
            {{- range $flag, $url := dict "webhook" .webhook.url "alertmanager" .alertmanager.url "public-url" .publicUrl }}
            {{- if $url }}
            - {{ printf "--%s=%s" $flag (replace "$" "$$" $url) | quote }}
            {{- end }}
            {{- end }}
            {{- /* Only what differs from the defaults, so that these values also suit an image of the first release. */}}
            {{- if ne (int .days) 60 }}
            - --notify-days={{ int .days }}
            {{- end }}
            {{- if ne (int .quietSeconds) 5 }}
            - --notify-quiet={{ int .quietSeconds }}s
            {{- end }}
            {{- if ne (int .alertmanager.resendSeconds) 30 }}
            - --alertmanager-resend={{ int .alertmanager.resendSeconds }}s
            {{- end }}
            {{- end }}
            - --log-level={{ .Values.log.level }}
            - --log-format={{ .Values.log.format }}
            {{- range .Values.extraArgs }}
            - {{ quote . }}
            {{- end }}
          ports:
            - {name: http, containerPort: {{ int .Values.http.port }}}
          {{- range $probe, $path := dict "startup" "/healthz" "liveness" "/healthz" "readiness" "/readyz" }}
          {{ $probe }}Probe:
            httpGet: {path: {{ $path }}, port: http}
            {{- toYaml (get $.Values.probes $probe) | nindent 12 }}
          {{- end }}
          volumeMounts:
            - {name: data, mountPath: /var/lib/lineabase}
            - {name: tmp, mountPath: /tmp}
            - {name: settings, mountPath: /etc/lineabase/settings, readOnly: true}
            {{- include "lineabase.connection.mounts" $withToken | trim | nindent 12 }}
            {{- with .Values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        {{- if not .Values.persistence.enabled }}
        - name: data
          emptyDir: {sizeLimit: {{ .Values.persistence.size }}}
        {{- end }}
        - name: tmp
          emptyDir: {sizeLimit: {{ .Values.tmpSize }}}
        - name: settings
          configMap:
            name: {{ include "lineabase.fullname" . }}
        {{- include "lineabase.connection.volumes" $withToken | trim | nindent 8 }}
        {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
  {{- with .Values.persistence }}
  {{- if .enabled }}
  persistentVolumeClaimRetentionPolicy:
    whenDeleted: {{ .whenDeleted }}
    whenScaled: {{ .whenScaled }}
  volumeClaimTemplates:
    - apiVersion: v1
      kind: PersistentVolumeClaim
      metadata:
        name: data
        # An upgrade cannot change a claim template, so it carries no version.
        labels:
          {{- $selector | nindent 10 }}
        {{- with .annotations }}
        annotations:
          {{- toYaml . | nindent 10 }}
        {{- end }}
      spec:
        accessModes: [{{ .accessMode }}]
        {{- with .storageClass }}
        storageClassName: {{ ternary "" . (eq . "-") | quote }}
        {{- end }}
        resources:
          requests:
            storage: {{ .size }}
  {{- end }}
  {{- end }}
