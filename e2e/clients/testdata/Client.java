// A Java user of the topics, with Apache Kafka's clients and the Avro library in single-object encoding.
//
//   java Client.java produce BROKER PREFIX SCHEMAS EVENTS   sends lines of "TOPIC JSON"
//   java Client.java consume BROKER PREFIX SCHEMAS          prints such lines for the results, and each schema's fingerprint

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.*;
import java.time.*;
import java.util.*;
import org.apache.avro.*;
import org.apache.avro.data.TimeConversions;
import org.apache.avro.generic.*;
import org.apache.avro.message.*;
import org.apache.kafka.clients.consumer.*;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.*;

public class Client {
  // Avro 1.12.0's own list of doubles narrows them to floats. From 1.12.1, a plain GenericData will do.
  static final GenericData MODEL = new GenericData() {
    @Override
    public Object newArray(Object old, int size, Schema schema) {
      return new ArrayList<>(size);
    }
  };
  static final PrintStream OUT = new PrintStream(System.out, false, StandardCharsets.UTF_8);
  static final Map<String, Schema> SCHEMAS = new TreeMap<>(); // by topic, without the prefix

  public static void main(String[] args) throws Exception {
    MODEL.addLogicalTypeConversion(new TimeConversions.DateConversion());
    MODEL.addLogicalTypeConversion(new TimeConversions.TimestampMillisConversion());
    try (var files = Files.newDirectoryStream(Path.of(args[3]), "*.avsc")) {
      for (Path file : files) {
        SCHEMAS.put(file.getFileName().toString().replace(".avsc", "s"), new Schema.Parser().parse(file.toFile()));
      }
    }
    if (args[0].equals("produce")) {
      produce(args[1], args[2] + ".", Path.of(args[4]));
    } else {
      SCHEMAS.forEach((topic, schema) -> OUT.printf("fingerprint %s %016x%n", topic, SchemaNormalization.parsingFingerprint64(schema)));
      SCHEMAS.put("anomalies", SCHEMAS.get("anomalys"));
      for (String topic : List.of("baselines", "alerts", "reductions", "anomalies")) {
        consume(args[1], args[2] + ".", topic, Path.of(args[3], "released", "1", topic.replaceAll("s$", ".avsc")));
      }
    }
    OUT.flush();
  }

  static void produce(String broker, String prefix, Path events) throws Exception {
    Map<String, Object> config = Map.of("bootstrap.servers", broker, "transactional.id", prefix + "java", "compression.type", "snappy");
    var json = new ObjectMapper();
    var encoders = new HashMap<String, BinaryMessageEncoder<Object>>();
    SCHEMAS.forEach((topic, schema) -> encoders.put(topic, new BinaryMessageEncoder<>(MODEL, schema)));
    try (var producer = new KafkaProducer<>(config, new StringSerializer(), new ByteBufferSerializer())) {
      producer.initTransactions();
      producer.beginTransaction();
      for (String line : Files.readAllLines(events)) {
        String[] parts = line.split(" ", 2);
        JsonNode event = json.readTree(parts[1]);
        var value = encoders.get(parts[0]).encode(datum(SCHEMAS.get(parts[0]), event));
        producer.send(new ProducerRecord<>(prefix + parts[0], event.get(event.has("id") ? "id" : "frontier").asText(), value));
      }
      producer.commitTransaction(); // throws if any send failed
    }
  }

  static Object datum(Schema schema, JsonNode node) {
    switch (schema.getType()) {
      case RECORD:
        var record = new GenericData.Record(schema);
        schema.getFields().forEach(field -> record.put(field.name(), datum(field.schema(), node.get(field.name()))));
        return record;
      case ARRAY:
        var items = new ArrayList<Object>();
        node.forEach(item -> items.add(datum(schema.getElementType(), item)));
        return items;
      case UNION: return node == null || node.isNull() ? null : datum(schema.getTypes().get(1), node);
      case INT: return schema.getLogicalType() == null ? (Object) node.asInt() : LocalDate.parse(node.asText());
      case LONG: return OffsetDateTime.parse(node.asText()).toInstant();
      case DOUBLE: return node.asDouble();
      case BOOLEAN: return node.asBoolean();
      default: return node.asText();
    }
  }

  static void consume(String broker, String prefix, String topic, Path released) throws Exception {
    Map<String, Object> config = Map.of("bootstrap.servers", broker, "fetch.max.wait.ms", 20);
    var decoder = new BinaryMessageDecoder<GenericRecord>(MODEL, SCHEMAS.get(topic)); // refuses a fingerprint that it does not know
    if (Files.exists(released)) { // a result that uses no newer field is written in the first release's schema
      decoder.addSchema(new Schema.Parser().parse(released.toFile()));
    }
    try (var consumer = new KafkaConsumer<>(config, new StringDeserializer(), new ByteArrayDeserializer())) {
      var partitions = consumer.partitionsFor(prefix + topic).stream().map(p -> new TopicPartition(p.topic(), p.partition())).toList();
      consumer.assign(partitions);
      consumer.seekToBeginning(partitions);
      var ends = consumer.endOffsets(partitions);
      while (partitions.stream().anyMatch(p -> consumer.position(p) < ends.get(p))) {
        for (var record : consumer.poll(Duration.ofMillis(100))) {
          int hash = org.apache.kafka.common.utils.Utils.murmur2(record.key().getBytes(StandardCharsets.UTF_8));
          if ((hash & 0x7fffffff) % partitions.size() != record.partition()) {
            throw new IllegalStateException(record.key() + " is not in the partition that Java's producer would choose");
          }
          OUT.println(topic + " " + MODEL.toString(decoder.decode(record.value())));
        }
      }
    }
  }
}
