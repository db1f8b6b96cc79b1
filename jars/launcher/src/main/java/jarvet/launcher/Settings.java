package jarvet.launcher;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.electronwill.nightconfig.core.Config;
import com.electronwill.nightconfig.toml.TomlParser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * The files that configure a module's runs: its {@code jarvet.toml} and its baseline. jarvet reads
 * them; a plug-in only has to know where to write a baseline, and what a result depends on.
 */
public final class Settings {
    private static final String FILE_NAME = "jarvet.toml";

    private final Path root;
    /** Null if there is none. */
    private final Path file;
    /** Null if the file cannot be parsed. jarvet will say why. */
    private final Config keys;
    /** Null unless the build names one. */
    private final Path chosenBaseline;

    /** {@code file} and {@code baseline} are the build's own choices, or null. */
    public Settings(Path root, Path module, Path file, Path baseline) {
        this.root = root;
        this.file = file != null ? file : find(root, module);
        this.keys = this.file == null ? Config.inMemory() : parse(this.file);
        this.chosenBaseline = baseline;
    }

    /** The nearest file at or above the module, within its repository. */
    private static Path find(Path root, Path module) {
        for (Path directory = module; directory != null; directory = directory.getParent()) {
            if (Files.exists(directory.resolve(FILE_NAME))) {
                return directory.resolve(FILE_NAME);
            }
            if (Files.exists(directory.resolve(".git"))) {
                break;
            }
        }
        // A module may be a repository of its own, or lie beside the root.
        return module.equals(root) ? null : find(root, root);
    }

    private static Config parse(Path file) {
        try {
            byte[] bytes = Files.readAllBytes(file);
            boolean isUtf16 = bytes.length > 0 && (bytes[0] == (byte) 0xFF || bytes[0] == (byte) 0xFE);
            String text = new String(bytes, isUtf16 ? UTF_16 : UTF_8);
            return new TomlParser().parse(text.replace("\uFEFF", ""));
        } catch (IOException | RuntimeException unreadable) {
            return null;
        }
    }

    Path root() {
        return root;
    }

    Path file() {
        return file;
    }

    /** Where findings in the build's own classes are accepted. */
    Path baseline() {
        Path named = namedBaseline();
        return named != null ? named : root.resolve("jarvet-baseline.json");
    }

    /** Null if the default file has not been written. A file that the user names must exist. */
    Path baselineInUse() {
        return namedBaseline() != null || Files.exists(baseline()) ? baseline() : null;
    }

    /** Where findings in dependencies are accepted. */
    Path auditBaseline() {
        return root.resolve("jarvet-audit-baseline.json");
    }

    private Path namedBaseline() {
        return chosenBaseline != null ? chosenBaseline : paths("baseline").stream().findFirst().orElse(null);
    }

    /** The files and directories that a result depends on. They need not exist. */
    public List<Path> inputs() {
        List<Path> inputs = paths("stubs");
        inputs.add(baseline());
        inputs.add(auditBaseline());
        if (file != null) {
            inputs.add(file);
        }
        return inputs;
    }

    /** Whether {@link #inputs} has them all. It lacks a JDK and a class path, which may have wildcards. */
    public boolean areInputsKnown() {
        return keys != null && !keys.contains("classpath") && !keys.contains("jdk");
    }

    private List<Path> paths(String key) {
        Object value = keys == null ? null : keys.get(key);
        List<Path> paths = new ArrayList<>();
        for (Object each : value instanceof List ? (List<?>) value : Collections.singleton(value)) {
            if (each instanceof String) {
                paths.add(file.resolveSibling((String) each));
            }
        }
        return paths;
    }
}
