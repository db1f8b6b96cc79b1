package jarvet.launcher;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/**
 * One report for the whole build, as GitHub and GitLab want it. It is written anew after each module,
 * because any module may be the last: a failure ends the build.
 */
public final class BuildReport {
    private final Map<Path, List<File>> modules;
    private final List<String> formats;
    private final Path directory;

    /**
     * {@code modules} has the JSON report and source roots of each module so far, and lasts as long as the
     * build. It holds only the JDK's types, since modules may load a plug-in separately.
     */
    public BuildReport(Map<Path, List<File>> modules, List<String> formats, Path directory) {
        this.modules = modules;
        this.formats = formats;
        this.directory = directory;
    }

    /** Adds a module that has been checked. */
    public void add(ModuleRun module) throws LaunchException {
        if (formats.isEmpty() || !Files.exists(module.jsonReport())) {
            return;
        }
        synchronized (modules) {
            modules.put(module.jsonReport(), module.sourceRoots());
            Path emptyConfiguration = module.jsonReport().resolveSibling("merge.toml");
            try {
                Files.createDirectories(directory);
                Files.write(emptyConfiguration, new byte[0]);
            } catch (IOException cause) {
                throw new LaunchException("cannot write the reports: " + cause);
            }
            Outcome outcome = module.run("merge", mergeCommand(emptyConfiguration));
            if (!outcome.passed()) {
                throw new LaunchException("cannot write the reports: " + String.join("\n", outcome.lines()));
            }
        }
    }

    private Arguments mergeCommand(Path emptyConfiguration) {
        Arguments command = new Arguments().add("merge").addAll(modules.keySet());
        for (List<File> sourceRoots : modules.values()) {
            command.values("source-root", sourceRoots);
        }
        // Each module's own run has applied its gate, so this one must hide nothing.
        return command.values("report", ReportFiles.of(formats, directory, "jarvet"))
                .value("config", emptyConfiguration)
                .value("confidence", "low")
                .value("fail-on", "never")
                .flag("allow-incomplete", true)
                .value("format", "concise");
    }
}
