package failures;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import java.io.IOException;
import java.io.Writer;

/** The method allows for a null provider, and then hands it to one that does not. */
final class TreeWithoutProvider {
    private TreeWithoutProvider() {}

    public static void main(String[] arguments) throws IOException {
        try (var generator = new JsonFactory().createGenerator(Writer.nullWriter())) {
            JsonNodeFactory.instance.objectNode().put("a", 1).put("b", 2).serialize(generator, null);
        }
    }
}
