// Package connect tests the example of examples/debezium on real servers: PostgreSQL, Apache Kafka, and Kafka
// Connect with Debezium. Its tests have the build tag "kafka", and need Java 17 and Maven.
package connect
