package jarvet.gradle;

import jarvet.launcher.Arguments;
import jarvet.launcher.Binary;
import jarvet.launcher.ClassPaths;
import jarvet.launcher.LaunchException;
import jarvet.launcher.ModuleRun;
import jarvet.launcher.Outcome;
import jarvet.launcher.Settings;
import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.gradle.api.DefaultTask;
import org.gradle.api.GradleException;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.logging.LogLevel;
import org.gradle.api.tasks.Classpath;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.VerificationException;
import org.gradle.work.DisableCachingByDefault;

/** What the three tasks share: their inputs, the binary, and what becomes of its output. */
@DisableCachingByDefault(because = "A run takes about as long as fetching its result")
public abstract class JarvetTask extends DefaultTask implements JarvetOptions {
    /** The project's compiled classes. */
    @Classpath
    public abstract ConfigurableFileCollection getClasses();

    /** The binary from the repository, unless the build names its own. */
    @InputFiles
    @PathSensitive(PathSensitivity.NONE)
    public abstract ConfigurableFileCollection getResolvedBinary();

    /** Where the task keeps its arguments, log and reports. */
    @OutputDirectory
    public abstract DirectoryProperty getWorkDirectory();

    /** The directory of the root project. */
    @Internal
    protected abstract DirectoryProperty getRootDirectory();

    /** The directory of this project. */
    @Internal
    protected abstract DirectoryProperty getProjectDirectory();

    /** The configuration, the files that it names, and the baselines. */
    @InputFiles
    @PathSensitive(PathSensitivity.RELATIVE)
    protected List<File> getSettingsFiles() {
        return settings().inputs().stream().map(Path::toFile).collect(Collectors.toList());
    }

    /** Whether the declared inputs and outputs are all there are. If not, the task is never up to date. */
    boolean declaresEverything() {
        return settings().areInputsKnown()
                && getArguments().get().isEmpty()
                && !getJdk().isPresent()
                && !getExecutable().isPresent();
    }

    /** {@code classes} are the project's directories that have any. */
    abstract void run(List<File> classes) throws LaunchException;

    /** The task's action. */
    @TaskAction
    public final void launch() {
        try {
            run(ClassPaths.withClasses(getClasses().getFiles()));
        } catch (LaunchException cause) {
            throw new GradleException(cause.getMessage());
        }
    }

    final ModuleRun module() throws LaunchException {
        return new ModuleRun(binary(), settings(), options(), new ArrayList<>(getSourceRoots().getFiles()), work());
    }

    final List<File> classPath() {
        return ClassPaths.libraries(getClasspath().getFiles());
    }

    final Path root() {
        return getRootDirectory().get().getAsFile().toPath();
    }

    /** Prints the output in one piece, so that parallel projects do not mix theirs. */
    final void print(Outcome outcome) {
        LogLevel ifPassed = outcome.hasWarnings() ? LogLevel.WARN : LogLevel.LIFECYCLE;
        if (!outcome.lines().isEmpty()) {
            getLogger().log(outcome.passed() ? ifPassed : LogLevel.ERROR, String.join("\n", outcome.lines()));
        }
    }

    static void failUnlessPassed(Outcome outcome, String subject, String acceptCommand) {
        if (!outcome.passed()) {
            throw new VerificationException(outcome.failure(subject, acceptCommand));
        }
    }

    private Binary binary() throws LaunchException {
        if (getExecutable().isPresent()) {
            return Binary.named(getExecutable().get(), root());
        }
        if (getResolvedBinary().isEmpty()) {
            throw new GradleException(Binary.adviceIfMissing("-P")
                    + " The project's repositories must include the one that has it, such as mavenLocal().");
        }
        return Binary.resolved(getResolvedBinary().getSingleFile(), work());
    }

    private Path work() {
        return getWorkDirectory().get().getAsFile().toPath();
    }

    private Settings settings() {
        Path project = getProjectDirectory().get().getAsFile().toPath();
        return new Settings(root(), project, pathOrNull(getConfig()), pathOrNull(getBaseline()));
    }

    private static Path pathOrNull(RegularFileProperty file) {
        return file.isPresent() ? file.get().getAsFile().toPath() : null;
    }

    private Arguments options() {
        return new Arguments()
                .values("stubs", getStubs())
                .value("jdk", getJdk().getOrNull())
                .value("release", getRelease().getOrNull())
                .flag("complete-classpath", getCompleteClasspath().get())
                .flag("check-libraries", getCheckLibraries().get())
                .flag("strict", getStrict().get())
                .flag("concurrent", getConcurrent().get())
                .value("assertions", getAssertions().getOrNull())
                .flag("ignore-annotations", getIgnoreAnnotations().get())
                .values("select", getSelect().get())
                .values("ignore", getIgnore().get())
                .values("include", getInclude().get())
                .values("exclude", getExclude().get())
                .value("confidence", getConfidence().getOrNull())
                .value("fail-on", getFailOn().getOrNull())
                .flag("allow-incomplete", getAllowIncomplete().get())
                .value("format", getFormat().getOrNull())
                .value("sort", getSort().getOrNull())
                .flag("quiet", getQuiet().get())
                .flag("statistics", getStatistics().get())
                .value("threads", getThreads().getOrNull())
                .addAll(getArguments().get());
    }
}
