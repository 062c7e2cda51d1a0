# The page and the API. Any ready node answers for any site.
apiVersion: v1
kind: Service
metadata:
  {{- include "lineabase.metadata" (list . (include "lineabase.fullname" .) dict) | nindent 2 }}
  {{- with .Values.service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "lineabase.selector" (list . "processor") | nindent 4 }}
  ports:
    - {name: http, port: {{ int .Values.service.port }}, targetPort: http}
