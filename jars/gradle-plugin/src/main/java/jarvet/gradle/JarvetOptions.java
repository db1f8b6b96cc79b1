package jarvet.gradle;

import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.provider.ListProperty;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Classpath;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.Optional;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;

/** The options of the {@code jarvet} block. Each task has them too, and starts with the block's values. */
public interface JarvetOptions {
    /** Do not run jarvet. */
    @Internal
    Property<Boolean> getSkip();

    /** A binary to use in place of the one from the repository: a path, or a name on the PATH. */
    @Internal
    Property<String> getExecutable();

    /** The configuration. Default: the nearest {@code jarvet.toml} at or above the project. */
    @Internal
    RegularFileProperty getConfig();

    /** The accepted findings. Default: as in the configuration, or {@code jarvet-baseline.json} at the root. */
    @Internal
    RegularFileProperty getBaseline();

    /** Stub files, or directories or jars of them. */
    @InputFiles
    @PathSensitive(PathSensitivity.RELATIVE)
    ConfigurableFileCollection getStubs();

    /** Dependencies. A task starts with those of the main source set. */
    @Classpath
    ConfigurableFileCollection getClasspath();

    /** Source directories. A task starts with those of the main source set. */
    @Internal("Sources only supply the excerpts")
    ConfigurableFileCollection getSourceRoots();

    /** A JDK whose classes replace the built-in model. */
    @Internal
    DirectoryProperty getJdk();

    /** Which version of a multi-release jar to read. */
    @Input
    @Optional
    Property<Integer> getRelease();

    /** The class path is complete, so a class that it lacks is a finding. */
    @Input
    Property<Boolean> getCompleteClasspath();

    /** Also check the libraries inside a fat jar, war, ear or aar. */
    @Input
    Property<Boolean> getCheckLibraries();

    /** Report whatever cannot be proven safe. */
    @Input
    Property<Boolean> getStrict();

    /** Assume that another thread can change a mutable field at any time. */
    @Input
    Property<Boolean> getConcurrent();

    /** What to assume about {@code assert}: enabled, disabled or either. */
    @Input
    @Optional
    Property<String> getAssertions();

    /** Read the classes as though they had no annotations. */
    @Input
    Property<Boolean> getIgnoreAnnotations();

    /** Run only these rules or families. */
    @Input
    ListProperty<String> getSelect();

    /** Leave out these rules or families. */
    @Input
    ListProperty<String> getIgnore();

    /** Report only on these packages or classes. */
    @Input
    ListProperty<String> getInclude();

    /** Do not report on these packages or classes. */
    @Input
    ListProperty<String> getExclude();

    /** The lowest confidence that is reported: high, medium or low. */
    @Input
    @Optional
    Property<String> getConfidence();

    /** The lowest severity that fails the build: error, warning, note or never. */
    @Input
    @Optional
    Property<String> getFailOn();

    /** Do not fail because a class or method could not be analyzed. */
    @Input
    Property<Boolean> getAllowIncomplete();

    /** How findings look in the log: text or concise. */
    @Input
    @Optional
    Property<String> getFormat();

    /** The order of findings: place or score. */
    @Input
    @Optional
    Property<String> getSort();

    /** Print only the findings. */
    @Input
    Property<Boolean> getQuiet();

    /** Print how many findings each rule has. */
    @Input
    Property<Boolean> getStatistics();

    /** The formats to write to files, such as html, sarif or gitlab. */
    @Input
    ListProperty<String> getReports();

    /** How many threads each run uses. */
    @Internal
    Property<Integer> getThreads();

    /** Further arguments for jarvet, as on its command line. */
    @Input
    ListProperty<String> getArguments();
}
