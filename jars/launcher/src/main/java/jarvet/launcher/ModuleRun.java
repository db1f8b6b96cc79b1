package jarvet.launcher;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;

/** Runs jarvet's commands for one module of a build. */
public final class ModuleRun {
    private final Binary binary;
    private final Settings settings;
    private final Arguments options;
    private final List<File> sourceRoots;
    private final Path workDirectory;

    /** {@code options} are the user's. The run keeps its files in {@code workDirectory}. */
    public ModuleRun(Binary binary, Settings settings, Arguments options, List<File> sourceRoots, Path workDirectory) {
        this.binary = binary;
        this.settings = settings;
        this.options = options;
        this.sourceRoots = sourceRoots.stream().filter(File::isDirectory).distinct().collect(Collectors.toList());
        this.workDirectory = workDirectory;
    }

    /** Gates the classes, and leaves the findings in {@link #jsonReport}. */
    public Outcome check(List<File> classes, List<File> classPath) throws LaunchException {
        try {
            Files.deleteIfExists(jsonReport());
        } catch (IOException cause) {
            throw new LaunchException("cannot delete " + jsonReport() + ": " + cause);
        }
        return run("check", command("check", classes, classPath)
                .value("baseline", settings.baselineInUse())
                .value("report", "json=" + jsonReport()));
    }

    /** Accepts the findings in the classes or, with {@code prune}, only drops those that are mended. */
    public Outcome baseline(List<File> classes, List<File> classPath, boolean prune) throws LaunchException {
        Arguments command = command("check", classes, classPath);
        if (prune) {
            command.value("baseline", settings.baseline()).flag("prune-baseline", true).value("fail-on", "never");
        } else {
            command.value("write-baseline", settings.baseline());
        }
        return run("baseline", command);
    }

    /** Audits the libraries. With {@code accept} it accepts their findings. */
    public Outcome audit(List<File> libraries, List<File> classPath, Arguments auditOptions, boolean accept)
            throws LaunchException {
        Arguments command = command("audit", libraries, classPath).addAll(auditOptions.words());
        if (accept || Files.exists(settings.auditBaseline())) {
            command.value(accept ? "write-baseline" : "baseline", settings.auditBaseline());
        }
        return run("audit", command);
    }

    /** The options that write an audit's reports in these formats. */
    public Arguments auditReports(List<String> formats) {
        return new Arguments().values("report", ReportFiles.of(formats, workDirectory, "audit"));
    }

    private Arguments command(String name, List<File> inputs, List<File> classPath) {
        return new Arguments()
                .add(name)
                .addAll(inputs)
                .values("classpath", classPath)
                .values("source-root", sourceRoots)
                .value("config", settings.file())
                .value("color", "never")
                .flag("partial", true)
                .addAll(options.words());
    }

    Outcome run(String name, Arguments command) throws LaunchException {
        Outcome outcome = binary.run(command, settings.root(), workDirectory.resolve(name));
        return outcome.withLinks(new SourceLinks(settings.root(), sourceRoots));
    }

    Path jsonReport() {
        return workDirectory.resolve("check.json");
    }

    List<File> sourceRoots() {
        return sourceRoots;
    }
}
