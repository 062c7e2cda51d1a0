import java.io.File;
import java.io.IOException;
import org.apache.avro.compiler.specific.SpecificCompiler;

/** Writes the Java class of an Avro schema, as Avro's Maven plugin does. */
public final class Generate {
  /** Arguments: schema file, output folder. */
  public static void main(String[] args) throws IOException {
    SpecificCompiler.compileSchema(new File(args[0]), new File(args[1]));
  }
}
