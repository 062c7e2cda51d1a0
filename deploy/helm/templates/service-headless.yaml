# Gives each pod the name that it advertises to its peers, and Prometheus its targets.
apiVersion: v1
kind: Service
metadata:
  {{- include "lineabase.metadata" (list . (include "lineabase.headless" .) (dict "lineabase/service" "headless")) | nindent 2 }}
spec:
  clusterIP: None
  # A node that is rebuilding one partition is not ready, yet its peers must reach it.
  publishNotReadyAddresses: true
  selector:
    {{- include "lineabase.selector" (list . "processor") | nindent 4 }}
  ports:
    - {name: http, port: {{ int .Values.http.port }}, targetPort: http}
