{{/* What the processors' pods and the replayer's have in common. */}}
{{- define "lineabase.pod" -}}
serviceAccountName: {{ include "lineabase.serviceAccount" . | quote }}
automountServiceAccountToken: false
# A Service named lineabase-http, say, would set LINEABASE_HTTP_* variables, and the processor reads such names as flags.
enableServiceLinks: false
{{- range $key, $value := dict "securityContext" .Values.podSecurityContext "imagePullSecrets" .Values.imagePullSecrets "nodeSelector" .Values.nodeSelector "tolerations" .Values.tolerations "priorityClassName" .Values.priorityClassName }}
{{- if $value }}
{{ dict $key $value | toYaml }}
{{- end }}
{{- end }}
{{- end -}}

{{/* What their containers have in common. It ends inside env. Takes (list $ resources). */}}
{{- define "lineabase.container" -}}
{{- $v := (first .).Values -}}
{{- $version := ternary (printf "@%s" $v.image.digest) (printf ":%s" (default (first .).Chart.AppVersion $v.image.tag)) (not (empty $v.image.digest)) -}}
image: {{ print $v.image.repository $version | quote }}
imagePullPolicy: {{ $v.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  {{- toYaml $v.securityContext | nindent 2 }}
resources:
  {{- toYaml (last .) | nindent 2 }}
env:
  - name: GOMEMLIMIT
    value: {{ include "lineabase.mebibytes" (list (last .).limits.memory $v.memory.goLimitPercent) }}MiB
  {{- with $v.extraEnv }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end -}}

{{/*
A share of a quantity, in whole MiB. The downward API can give a limit but not a share of it.
Takes (list quantity percent); values.schema.json admits only these units.
*/}}
{{- define "lineabase.mebibytes" -}}
{{- $units := dict "M" 1e6 "G" 1e9 "T" 1e12 "Mi" 1048576 "Gi" 1073741824 "Ti" 1099511627776 -}}
{{- $unit := regexFind "[A-Za-z]+$" (first .) -}}
{{- divf (mulf (trimSuffix $unit (first .)) (get $units $unit) (last .)) 100 1048576 | floor | int64 -}}
{{- end -}}

{{/*
The files that come from existing Secrets, as {flag: {secret, key}}. Each is mounted at
/etc/lineabase/secrets/FLAG and named by --FLAG. Takes (list $ withToken).
*/}}
{{- define "lineabase.secretFiles" -}}
{{- $v := (first .).Values -}}
{{- $files := dict -}}
{{- range list
  (list "tls-ca" $v.kafka.tls.ca.existingSecret $v.kafka.tls.ca.key)
  (list "tls-cert" $v.kafka.tls.client.existingSecret $v.kafka.tls.client.certKey)
  (list "tls-key" $v.kafka.tls.client.existingSecret $v.kafka.tls.client.keyKey)
  (list "sasl-password-file" $v.kafka.sasl.existingSecret $v.kafka.sasl.passwordKey)
  (list "sasl-token-ca" ($v.kafka.sasl.tokenCa).existingSecret ($v.kafka.sasl.tokenCa).key)
  (list "schema-registry-ca" $v.schemaRegistry.ca.existingSecret $v.schemaRegistry.ca.key)
  (list "schema-registry-password-file" $v.schemaRegistry.existingSecret $v.schemaRegistry.passwordKey)
  (list "http-token-file" (ternary $v.http.existingSecret "" (last .)) $v.http.tokenKey)
  (list "webhook-secret-file" (and (last .) (($v.notifications).webhook).existingSecret) (($v.notifications).webhook).secretKey)
-}}
{{- if index . 1 -}}
{{- $_ := set $files (first .) (dict "secret" (index . 1) "key" (last .)) -}}
{{- end -}}
{{- end -}}
{{- toYaml $files -}}
{{- end -}}

{{/* The flags that reach Kafka and the registry, and their mounts and volumes. Each takes (list $ withToken). */}}
{{- define "lineabase.connection.args" -}}
{{- $v := (first .).Values -}}
- {{ printf "--brokers=%s" (join "," $v.kafka.brokers) | quote }}
- --topic-prefix={{ $v.kafka.topicPrefix }}
{{- if $v.kafka.tls.enabled }}
- --tls
{{- end }}
{{- range $flag, $value := dict "sasl-mechanism" $v.kafka.sasl.mechanism "sasl-user" $v.kafka.sasl.user "sasl-token-url" $v.kafka.sasl.tokenUrl "sasl-scope" $v.kafka.sasl.scope "sasl-extensions" (join "," $v.kafka.sasl.extensions) "schema-registry" $v.schemaRegistry.url "schema-registry-user" $v.schemaRegistry.user }}
{{- if $value }}
{{- /* Kubernetes reads $(NAME) and $$ in arguments, and some services' user names have a $. */}}
- {{ printf "--%s=%s" $flag (replace "$" "$$" $value) | quote }}
{{- end }}
{{- end }}
{{- range $flag, $_ := include "lineabase.secretFiles" . | fromYaml }}
- --{{ $flag }}=/etc/lineabase/secrets/{{ $flag }}
{{- end }}
{{- if $v.writerSchemas.existingConfigMap }}
- --writer-schemas=/etc/lineabase/writer-schemas
{{- end }}
{{- end -}}

{{- define "lineabase.connection.mounts" -}}
{{- if include "lineabase.secretFiles" . | fromYaml }}
- {name: secrets, mountPath: /etc/lineabase/secrets, readOnly: true}
{{- end }}
{{- if (first .).Values.writerSchemas.existingConfigMap }}
- {name: writer-schemas, mountPath: /etc/lineabase/writer-schemas, readOnly: true}
{{- end }}
{{- end -}}

{{- define "lineabase.connection.volumes" -}}
{{- with include "lineabase.secretFiles" . | fromYaml }}
- name: secrets
  projected:
    defaultMode: 288 # 0440: read through fsGroup
    sources:
      {{- range $flag, $file := . }}
      - secret:
          name: {{ quote $file.secret }}
          items:
            - {key: {{ quote $file.key }}, path: {{ $flag }}}
      {{- end }}
{{- end }}
{{- with (first .).Values.writerSchemas.existingConfigMap }}
- name: writer-schemas
  configMap:
    name: {{ quote . }}
{{- end }}
{{- end -}}

{{- define "lineabase.settings" -}}
{{- toYaml .Values.settings -}}
{{- end -}}
