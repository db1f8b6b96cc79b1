package jarvet.maven;

import jarvet.launcher.Arguments;
import jarvet.launcher.Settings;
import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.maven.plugin.AbstractMojo;
import org.apache.maven.plugins.annotations.Parameter;

/**
 * The options of every goal. Paths are strings and not files, so that they are relative to the build's
 * root and mean the same in each module that inherits them.
 */
abstract class OptionsMojo extends AbstractMojo {
    /** Do not run jarvet. */
    @Parameter(property = "jarvet.skip")
    private boolean skip;

    /** A binary to use in place of the one from the repository: a path, or a name on the PATH. */
    @Parameter(property = "jarvet.executable")
    private String executable;

    /** The configuration. Default: the nearest {@code jarvet.toml} at or above the module. */
    @Parameter(property = "jarvet.config")
    private String config;

    /** The accepted findings. Default: as in the configuration, or {@code jarvet-baseline.json} at the root. */
    @Parameter(property = "jarvet.baseline")
    private String baseline;

    /** Stub files, or directories or jars of them. */
    @Parameter(property = "jarvet.stubs")
    private List<String> stubs = new ArrayList<>();

    /** Dependencies besides those of the build. */
    @Parameter(property = "jarvet.classpath")
    private List<String> classpath = new ArrayList<>();

    /** Source directories besides those of the build. */
    @Parameter(property = "jarvet.sourceRoots")
    private List<String> sourceRoots = new ArrayList<>();

    /** A JDK whose classes replace the built-in model. */
    @Parameter(property = "jarvet.jdk")
    private String jdk;

    /** Which version of a multi-release jar to read. */
    @Parameter(property = "jarvet.release")
    private Integer release;

    /** The class path is complete, so a class that it lacks is a finding. */
    @Parameter(property = "jarvet.completeClasspath")
    private boolean completeClasspath;

    /** Also check the libraries inside a fat jar, war, ear or aar. */
    @Parameter(property = "jarvet.checkLibraries")
    private boolean checkLibraries;

    /** Report whatever cannot be proven safe. */
    @Parameter(property = "jarvet.strict")
    private boolean strict;

    /** Assume that another thread can change a mutable field at any time. */
    @Parameter(property = "jarvet.concurrent")
    private boolean concurrent;

    /** What to assume about {@code assert}: enabled, disabled or either. */
    @Parameter(property = "jarvet.assertions")
    private String assertions;

    /** Read the classes as though they had no annotations. */
    @Parameter(property = "jarvet.ignoreAnnotations")
    private boolean ignoreAnnotations;

    /** Run only these rules or families. */
    @Parameter(property = "jarvet.select")
    private List<String> select = new ArrayList<>();

    /** Leave out these rules or families. */
    @Parameter(property = "jarvet.ignore")
    private List<String> ignore = new ArrayList<>();

    /** Report only on these packages or classes. */
    @Parameter(property = "jarvet.include")
    private List<String> include = new ArrayList<>();

    /** Do not report on these packages or classes. */
    @Parameter(property = "jarvet.exclude")
    private List<String> exclude = new ArrayList<>();

    /** The lowest confidence that is reported: high, medium or low. */
    @Parameter(property = "jarvet.confidence")
    private String confidence;

    /** The lowest severity that fails the build: error, warning, note or never. */
    @Parameter(property = "jarvet.failOn")
    private String failOn;

    /** Do not fail because a class or method could not be analyzed. */
    @Parameter(property = "jarvet.allowIncomplete")
    private boolean allowIncomplete;

    /** How findings look in the log: text or concise. */
    @Parameter(property = "jarvet.format")
    private String format;

    /** The order of findings: place or score. */
    @Parameter(property = "jarvet.sort")
    private String sort;

    /** Print only the findings. */
    @Parameter(property = "jarvet.quiet")
    private boolean quiet;

    /** Print how many findings each rule has. */
    @Parameter(property = "jarvet.statistics")
    private boolean statistics;

    /** The formats to write to files, such as html, sarif or gitlab. */
    @Parameter(property = "jarvet.reports")
    private List<String> reports = new ArrayList<>();

    /** How many threads each run uses. */
    @Parameter(property = "jarvet.threads")
    private Integer threads;

    /** Further arguments for jarvet, as on its command line. */
    @Parameter(property = "jarvet.arguments")
    private List<String> arguments = new ArrayList<>();

    final boolean isSkipped() {
        return skip;
    }

    final String executable() {
        return executable;
    }

    final List<String> reportFormats() {
        return reports;
    }

    final List<File> extraSourceRoots(Path root) {
        return resolveAll(root, sourceRoots);
    }

    final Settings settings(Path root, Path module) {
        return new Settings(root, module, resolve(root, config), resolve(root, baseline));
    }

    final Arguments options(Path root) {
        return new Arguments()
                .values("stubs", resolveAll(root, stubs))
                .values("classpath", classpath)
                .value("jdk", resolve(root, jdk))
                .value("release", release)
                .flag("complete-classpath", completeClasspath)
                .flag("check-libraries", checkLibraries)
                .flag("strict", strict)
                .flag("concurrent", concurrent)
                .value("assertions", assertions)
                .flag("ignore-annotations", ignoreAnnotations)
                .values("select", select)
                .values("ignore", ignore)
                .values("include", include)
                .values("exclude", exclude)
                .value("confidence", confidence)
                .value("fail-on", failOn)
                .flag("allow-incomplete", allowIncomplete)
                .value("format", format)
                .value("sort", sort)
                .flag("quiet", quiet)
                .flag("statistics", statistics)
                .value("threads", threads)
                .addAll(arguments);
    }

    private static Path resolve(Path root, String path) {
        return path == null ? null : root.resolve(path);
    }

    private static List<File> resolveAll(Path root, List<String> paths) {
        return paths.stream().map(path -> root.resolve(path.trim()).toFile()).collect(Collectors.toList());
    }
}
