import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Properties;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.Stores;

/**
 * A yardstick of the benchmark: a Kafka Streams application that only decodes readings and keeps
 * each frontier's daily total in a persistent, logged store. The input is keyed by frontier, so
 * nothing is repartitioned, and delivery is at least once.
 *
 * <p>It warms the JIT on the first fifth of the topic, starts afresh, and prints the seconds from its
 * first record to its last, and the watt-hours that it added up. Its start, its join and its last
 * flush are not counted.
 */
public final class DailyTotals {
  private static final long COLOMBIA_MILLIS = -5 * 3_600_000L;

  private final LongAdder records = new LongAdder();
  private final LongAdder wattHours = new LongAdder();
  private final AtomicLong firstAt = new AtomicLong();

  /** Arguments: broker, topic, number of records, avro or json, state folder. */
  public static void main(String[] args) throws Exception {
    long count = Long.parseLong(args[2]);
    boolean json = args[3].equals("json");
    new DailyTotals().run(args[0], args[1], count / 5, json, args[4]);
    DailyTotals measured = new DailyTotals();
    double seconds = measured.run(args[0], args[1], count, json, args[4]);
    System.out.println(seconds + " " + measured.wattHours.sum());
  }

  private double run(String broker, String topic, long count, boolean json, String stateDir)
      throws InterruptedException {
    Topology topology = new Topology()
        .addSource("readings", Serdes.ByteArray().deserializer(), Serdes.ByteArray().deserializer(), topic)
        .addProcessor("sum", () -> new Sum(json ? new Decoders.Json() : new Decoders.Avro()), "readings")
        .addStateStore(
            Stores.keyValueStoreBuilder(Stores.persistentKeyValueStore("totals"), Serdes.Bytes(), Serdes.Long())
                .withCachingEnabled(),
            "sum");
    Properties settings = new Properties();
    settings.put(StreamsConfig.APPLICATION_ID_CONFIG, "totals-" + UUID.randomUUID());
    settings.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, broker);
    settings.put(StreamsConfig.STATE_DIR_CONFIG, stateDir);
    settings.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.AT_LEAST_ONCE);
    settings.put(StreamsConfig.NUM_STREAM_THREADS_CONFIG, Runtime.getRuntime().availableProcessors());
    // The cache absorbs a day's 24 updates, so that RocksDB and the changelog get about one.
    settings.put(StreamsConfig.STATESTORE_CACHE_MAX_BYTES_CONFIG, Long.getLong("cache", 10L << 20));
    settings.put(StreamsConfig.BUFFERED_RECORDS_PER_PARTITION_CONFIG, 5_000);
    settings.put(StreamsConfig.consumerPrefix("max.poll.records"), Integer.getInteger("poll", 2_000));
    settings.put(StreamsConfig.consumerPrefix("receive.buffer.bytes"), 1 << 20);
    settings.put(StreamsConfig.producerPrefix("batch.size"), 256 << 10);
    settings.put(StreamsConfig.producerPrefix("linger.ms"), 100);
    try (KafkaStreams streams = new KafkaStreams(topology, settings)) {
      streams.start();
      while (records.sum() < count) {
        if (streams.state().hasStartedOrFinishedShuttingDown()) {
          throw new IllegalStateException("Kafka Streams stopped in state " + streams.state());
        }
        Thread.sleep(10);
      }
      return (System.nanoTime() - firstAt.get()) / 1e9;
    }
  }

  private final class Sum implements Processor<byte[], byte[], Void, Void> {
    private final Decoders.Decoder decoder;
    private KeyValueStore<Bytes, Long> totals;

    Sum(Decoders.Decoder decoder) {
      this.decoder = decoder;
    }

    @Override
    public void init(ProcessorContext<Void, Void> context) {
      totals = context.getStateStore("totals");
    }

    @Override
    public void process(Record<byte[], byte[]> record) {
      if (firstAt.get() == 0) {
        firstAt.compareAndSet(0, System.nanoTime());
      }
      try {
        decoder.read(record.value());
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      int day = (int) ((decoder.millis + COLOMBIA_MILLIS) / 86_400_000L);
      long wh = Math.round(decoder.kwh * 1000);
      byte[] name = Arrays.copyOf(record.key(), record.key().length + Integer.BYTES);
      ByteBuffer.wrap(name).putInt(record.key().length, day);
      Bytes key = Bytes.wrap(name);
      Long total = totals.get(key);
      totals.put(key, total == null ? wh : total + wh);
      wattHours.add(wh);
      records.increment();
    }
  }
}
