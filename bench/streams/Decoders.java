import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.module.blackbird.BlackbirdModule;
import java.io.IOException;
import java.time.OffsetDateTime;
import lineabase.Reading;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.specific.SpecificDatumReader;

/** The two ways in which DailyTotals reads a reading. Each task has a decoder of its own. */
public final class Decoders {
  /** After read, millis and kwh are those of the reading. */
  abstract static class Decoder {
    long millis;
    double kwh;

    abstract void read(byte[] value) throws IOException;
  }

  /** Reads into the generated class with Avro's fast reader, and reuses the object and the decoder. */
  static final class Avro extends Decoder {
    private static final int SINGLE_OBJECT_HEADER = 10;

    private final SpecificDatumReader<Reading> reader;
    private BinaryDecoder decoder;
    private Reading reading = new Reading();

    Avro() {
      reading.getSpecificData().setFastReaderEnabled(true);
      reader = new SpecificDatumReader<>(reading.getSchema(), reading.getSchema(), reading.getSpecificData());
    }

    @Override
    void read(byte[] value) throws IOException {
      decoder = DecoderFactory.get()
          .binaryDecoder(value, SINGLE_OBJECT_HEADER, value.length - SINGLE_OBJECT_HEADER, decoder);
      reading = reader.read(reading, decoder);
      millis = reading.getHourStart().toEpochMilli();
      kwh = reading.getKwh();
    }
  }

  /** A reading as Jackson binds it. The fields that the sum does not need are skipped. */
  @JsonIgnoreProperties(ignoreUnknown = true)
  public static final class JsonReading {
    private String hourStart;
    private double kwh;

    @JsonProperty("hour_start")
    public void setHourStart(String hourStart) {
      this.hourStart = hourStart;
    }

    public void setKwh(double kwh) {
      this.kwh = kwh;
    }
  }

  /** Reads with Jackson. Like lineabase, it parses a time only when it differs from the one before. */
  static final class Json extends Decoder {
    private static final ObjectReader READER = JsonMapper.builder()
        .addModule(new BlackbirdModule())
        .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
        .build()
        .readerFor(JsonReading.class);

    private String lastStart = "";

    @Override
    void read(byte[] value) throws IOException {
      JsonReading reading = READER.readValue(value);
      if (!reading.hourStart.equals(lastStart)) {
        lastStart = reading.hourStart;
        millis = OffsetDateTime.parse(lastStart).toInstant().toEpochMilli();
      }
      kwh = reading.kwh;
    }
  }
}
