package jarvet.launcher;

import static java.util.Arrays.asList;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ClassPathsTest {
    @TempDir
    private Path directory;

    private List<File> files(String... names) {
        return Stream.of(names).map(name -> directory.resolve(name).toFile()).collect(Collectors.toList());
    }

    @Test
    void onlyWhatHoldsClassesIsKept() throws IOException {
        for (String name : asList("code/a/B.class", "descriptor/module-info.class", "text/a.txt", "a.JAR", "a.pom")) {
            Files.createDirectories(directory.resolve(name).getParent());
            Files.createFile(directory.resolve(name));
        }
        assertEquals(files("code"), ClassPaths.withClasses(files("absent", "code", "descriptor", "text")));
        assertEquals(
                files("a.JAR", "code"),
                ClassPaths.libraries(files("a.pom", "a.JAR", "absent.jar", "text", "code", "a.JAR")));
    }
}
