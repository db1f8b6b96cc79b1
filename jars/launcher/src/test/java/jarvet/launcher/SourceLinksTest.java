package jarvet.launcher;

import static java.util.Arrays.asList;
import static java.util.Collections.singletonList;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SourceLinksTest {
    @Test
    void placesInTheRepositoryBecomeAbsolute(@TempDir Path repository) throws IOException {
        Files.createDirectory(repository.resolve(".git"));
        Path sources = Files.createDirectories(repository.resolve("my build/src"));
        Path file = Files.createFile(sources.resolve("A.java"));
        SourceLinks links = new SourceLinks(sources.getParent(), singletonList(sources.toFile()));

        assertEquals(
                asList("  --> " + file + ":7", file + ":7: error[null-dereference] `a` is null"),
                links.absolute(asList(
                        "  --> my build/src/A.java:7", "my build/src/A.java:7: error[null-dereference] `a` is null")));
        List<String> others = asList("  --> org/library/B.java:3", "   = 1. A.run(A.java:5): null arises here");
        assertEquals(others, links.absolute(others));
    }
}
