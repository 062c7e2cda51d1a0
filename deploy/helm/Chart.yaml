apiVersion: v2
name: lineabase
description: Demand-response baselines and significant-deviation alerts from meter readings, over Kafka
type: application
version: 0.2.0
appVersion: "0.2.0"
# The eviction policy of the disruption budget and the retention policy of the claims are on by default from 1.27.
kubeVersion: ">=1.27.0-0"
keywords: [kafka, energy, demand-response]
