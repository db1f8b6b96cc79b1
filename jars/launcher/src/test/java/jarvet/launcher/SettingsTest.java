package jarvet.launcher;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsTest {
    private Path root;
    private Path module;

    @BeforeEach
    void makeRepository(@TempDir Path directory) throws IOException {
        root = directory.resolve("shop");
        module = Files.createDirectories(root.resolve("services/billing"));
        Files.createDirectory(root.resolve(".git"));
    }

    private Settings settings() {
        return new Settings(root, module, null, null);
    }

    private Path configure(Path directory, String text) throws IOException {
        return Files.write(directory.resolve("jarvet.toml"), text.getBytes("UTF-8"));
    }

    @Test
    void theNearestFileInTheRepositoryCounts() throws IOException {
        configure(root.getParent(), "");
        assertNull(settings().file());
        assertEquals(configure(root, ""), settings().file());
        assertEquals(configure(module.getParent(), ""), settings().file());
    }

    @Test
    void aGitSubmoduleHasTheRootsFile() throws IOException {
        Files.createFile(module.resolve(".git"));
        assertEquals(configure(root, ""), settings().file());
    }

    @Test
    void onlyTheDefaultBaselineMayBeAbsent() throws IOException {
        assertNull(settings().baselineInUse());
        assertEquals(Files.createFile(root.resolve("jarvet-baseline.json")), settings().baselineInUse());
        configure(root, "baseline = 'config/accepted.json'");
        assertEquals(root.resolve("config/accepted.json"), settings().baselineInUse());
        Path chosen = root.resolve("chosen.json");
        assertEquals(chosen, new Settings(root, module, null, chosen).baselineInUse());
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void filesFromWindowsAreRead(String encoding) throws IOException {
        String text = "\uFEFFstubs = [\r\n  \"a.astub\", # ours\r\n]\r\n[[suppress]]\r\nreason = 'old'\r\n";
        Files.write(root.resolve("jarvet.toml"), text.getBytes(encoding));
        assertTrue(settings().inputs().contains(root.resolve("a.astub")));
        assertTrue(settings().areInputsKnown());
    }

    @ParameterizedTest
    @ValueSource(strings = {"classpath = ['lib/*']", "jdk = 'jdk'", "stubs = [", "a = 1\na.b = 2"})
    void inputsAreNotKnownIfTheyCannotBeListed(String text) throws IOException {
        configure(root, text);
        assertFalse(settings().areInputsKnown());
    }
}
