import com.fasterxml.jackson.databind.ObjectMapper;
import com.networknt.schema.JsonSchemaFactory;
import com.networknt.schema.SpecVersion;
import java.io.File;
import java.io.IOException;

/** Prints, for each file, "valid" or how it breaks the SARIF schema on the class path. */
final class ValidateSarif {
    private ValidateSarif() {}

    public static void main(String[] files) throws IOException {
        try (var source = ClassLoader.getSystemResourceAsStream("schema/sarif-schema-2.1.0.json")) {
            var schema = JsonSchemaFactory.getInstance(SpecVersion.VersionFlag.V7).getSchema(source);
            for (String file : files) {
                var faults = schema.validate(new ObjectMapper().readTree(new File(file)));
                System.out.println(faults.isEmpty() ? "valid" : faults.toString());
            }
        }
    }
}
