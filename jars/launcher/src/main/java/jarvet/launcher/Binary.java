package jarvet.launcher;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Properties;

/** The jarvet executable. */
public final class Binary {
    private final String command;

    private Binary(String command) {
        this.command = command;
    }

    /** The user's own: a path from {@code root}, or a bare name to look up on the PATH. */
    public static Binary named(String executable, Path root) {
        boolean isBareName = new File(executable).getParent() == null;
        return new Binary(isBareName ? executable : root.resolve(executable).toString());
    }

    /** One from a repository, which keeps no permissions. If the repository is read-only, it is copied. */
    public static Binary resolved(File artifact, Path workDirectory) throws LaunchException {
        if (artifact.canExecute() || artifact.setExecutable(true, false) && artifact.canExecute()) {
            return new Binary(artifact.getPath());
        }
        Path copy = workDirectory.resolve(artifact.getName());
        try {
            Files.createDirectories(workDirectory);
            Files.copy(artifact.toPath(), copy, StandardCopyOption.REPLACE_EXISTING);
        } catch (IOException cause) {
            throw new LaunchException("cannot copy " + artifact + " to " + copy + ": " + cause);
        }
        copy.toFile().setExecutable(true);
        return new Binary(copy.toString());
    }

    /** The version of the plug-ins, and so of the binary that they resolve. */
    public static String version() {
        try (InputStream in = Binary.class.getResourceAsStream("release.properties")) {
            Properties release = new Properties();
            release.load(in);
            return release.getProperty("version");
        } catch (IOException cause) {
            throw new UncheckedIOException(cause);
        }
    }

    /** What to do when no repository has the binary. {@code propertyFlag} is {@code -D} or {@code -P}. */
    public static String adviceIfMissing(String propertyFlag) {
        return "no repository has jarvet " + version() + " for " + Platform.current() + ". Run jars/install in"
                + " jarvet's sources to build it for this machine, or name a binary with " + propertyFlag
                + "jarvet.executable=PATH.";
    }

    /**
     * Runs it in {@code directory}. The arguments go in {@code NAME.args}, since Windows limits a command
     * line, and the output in {@code NAME.log}.
     */
    Outcome run(Arguments arguments, Path directory, Path name) throws LaunchException {
        Path argumentFile = name.resolveSibling(name.getFileName() + ".args");
        Path log = name.resolveSibling(name.getFileName() + ".log");
        try {
            Files.createDirectories(name.getParent());
            Files.write(argumentFile, oneOnEachLine(arguments), UTF_8);
            ProcessBuilder builder = new ProcessBuilder(command, "@" + argumentFile)
                    .directory(directory.toFile())
                    .redirectErrorStream(true)
                    .redirectOutput(log.toFile());
            int status = waitFor(start(builder));
            String output = new String(Files.readAllBytes(log), UTF_8);
            return new Outcome(status, lines(output));
        } catch (IOException cause) {
            throw new LaunchException("cannot write in " + name.getParent() + ": " + cause);
        }
    }

    private static List<String> oneOnEachLine(Arguments arguments) throws LaunchException {
        for (String word : arguments.words()) {
            if (word.contains("\n") || word.contains("\r")) {
                throw new LaunchException("an argument for jarvet has a line break: " + word);
            }
        }
        return arguments.words();
    }

    private static List<String> lines(String text) {
        return text.isEmpty() ? Collections.emptyList() : Arrays.asList(text.split("\r?\n"));
    }

    private static Process start(ProcessBuilder builder) throws LaunchException {
        try {
            return builder.start();
        } catch (IOException cause) {
            throw new LaunchException(cause.getMessage() + ". The property jarvet.executable names the binary to use.");
        }
    }

    private static int waitFor(Process process) throws LaunchException {
        try {
            return process.waitFor();
        } catch (InterruptedException cause) {
            process.destroy();
            Thread.currentThread().interrupt();
            throw new LaunchException("jarvet was interrupted");
        }
    }
}
