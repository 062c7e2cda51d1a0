"""A Python user of the topics, with confluent-kafka (librdkafka) and fastavro.

    client.py produce BROKER PREFIX SCHEMAS EVENTS   sends lines of "TOPIC JSON"
    client.py consume BROKER PREFIX SCHEMAS          prints such lines for the results, and each schema's fingerprint

Records are in single-object encoding or, if $REGISTRY is a URL, go through Confluent's own serializers.
"""

import io
import json
import os
import sys
from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Any

import fastavro
from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, Producer, TopicPartition
from confluent_kafka.serialization import MessageField, SerializationContext
from fastavro.schema import fingerprint, to_parsing_canonical_form

Record = dict[str, Any]

PARSERS: dict[str, Callable[[str], Any]] = {
    "date": date.fromisoformat,
    "from": date.fromisoformat,
    "to": date.fromisoformat,
    "hour_start": datetime.fromisoformat,
    "issued_at": datetime.fromisoformat,
}


class SingleObject:
    """Avro's single-object encoding of one schema. It also reads the records of an earlier one."""

    def __init__(self, text: str, earlier: str | None = None) -> None:
        self.earlier = SingleObject(earlier) if earlier else None
        self.schema = fastavro.parse_schema(json.loads(text))
        self.fingerprint = bytes.fromhex(fingerprint(to_parsing_canonical_form(self.schema), "CRC-64-AVRO"))
        self.header = b"\xc3\x01" + self.fingerprint

    def encode(self, record: Record) -> bytes:
        body = io.BytesIO()
        fastavro.schemaless_writer(body, self.schema, record)
        return self.header + body.getvalue()

    def decode(self, value: bytes) -> Any:
        if self.earlier and value.startswith(self.earlier.header):
            return fastavro.schemaless_reader(io.BytesIO(value[10:]), self.earlier.schema, self.schema)
        if not value.startswith(self.header):
            raise ValueError(f"the record starts with {value[:10].hex()}, not {self.header.hex()}")
        return fastavro.schemaless_reader(io.BytesIO(value[10:]), self.schema)


class Confluent:
    """Confluent's framing of one topic's schema."""

    def __init__(self, text: str, url: str, topic: str) -> None:
        from confluent_kafka.schema_registry import SchemaRegistryClient  # slow to import
        from confluent_kafka.schema_registry.avro import AvroDeserializer, AvroSerializer

        registry = SchemaRegistryClient({"url": url})
        self.context = SerializationContext(topic, MessageField.VALUE)
        self.serializer, self.deserializer = AvroSerializer(registry, text), AvroDeserializer(registry, text)

    def encode(self, record: Record) -> Any:
        return self.serializer(record, self.context)

    def decode(self, value: bytes) -> Any:
        return self.deserializer(value, self.context)


Framing = SingleObject | Confluent


def produce(broker: str, prefix: str, framings: dict[str, Framing], events: Path) -> None:
    errors: list[KafkaError | None] = []
    producer = Producer({"bootstrap.servers": broker, "compression.type": "lz4"})
    for line in events.read_text(encoding="utf-8").splitlines():
        topic, text = line.split(" ", 1)
        event = {name: PARSERS[name](value) if value and name in PARSERS else value for name, value in json.loads(text).items()}
        key = event.get("id") or event["frontier"]
        producer.produce(f"{prefix}.{topic}", framings[topic].encode(event), key, on_delivery=lambda error, _: errors.append(error))
    if producer.flush(60) > 0 or any(errors):
        sys.exit(f"not every event was delivered: {set(map(str, errors))}")


def consume(broker: str, prefix: str, topic: str, framing: Framing) -> None:
    name = f"{prefix}.{topic}"
    consumer = Consumer({"bootstrap.servers": broker, "group.id": name, "enable.partition.eof": True, "enable.auto.commit": False})
    unfinished = set(consumer.list_topics(name).topics[name].partitions)
    consumer.assign([TopicPartition(name, partition, OFFSET_BEGINNING) for partition in unfinished])
    while unfinished:
        message = consumer.poll()
        if message.error() is None:
            print(topic, json.dumps(framing.decode(message.value()), default=lambda day_or_time: day_or_time.isoformat()))
        elif message.error().code() == KafkaError._PARTITION_EOF:
            unfinished.discard(message.partition())
        else:
            raise KafkaException(message.error())
    consumer.close()


def read_schemas(folder: Path) -> dict[str, str]:
    return {file.stem + "s": file.read_text(encoding="utf-8") for file in folder.glob("*.avsc")}


def main(action: str, broker: str, prefix: str, schemas: str, events: str = "") -> None:
    # A result that uses no newer field is written in the first release's schema.
    texts, released = read_schemas(Path(schemas)), read_schemas(Path(schemas, "released", "1"))
    url = os.environ.get("REGISTRY")
    framings = {
        topic: Confluent(text, url, f"{prefix}.{topic}") if url else SingleObject(text, released.get(topic)) for topic, text in texts.items()
    }
    if action == "produce":
        produce(broker, prefix, framings, Path(events))
        return
    for topic, text in texts.items():
        print("fingerprint", topic, SingleObject(text).fingerprint[::-1].hex())
    framings["anomalies"] = framings["anomalys"]
    for topic in ("baselines", "alerts", "reductions", "anomalies"):
        consume(broker, prefix, topic, framings[topic])


if __name__ == "__main__":
    main(*sys.argv[1:])
