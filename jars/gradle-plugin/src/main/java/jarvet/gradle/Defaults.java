package jarvet.gradle;

import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.gradle.api.Project;
import org.gradle.api.file.Directory;
import org.gradle.api.provider.Provider;
import org.gradle.api.provider.ProviderFactory;

/** Gives the options their defaults: a task's from the {@code jarvet} block, the block's from {@code -Pjarvet.NAME}. */
final class Defaults {
    private final ProviderFactory providers;
    private final Directory root;

    Defaults(Project project) {
        providers = project.getProviders();
        root = project.getLayout().getProjectDirectory().dir(project.getRootDir().getPath());
    }

    void fromProperties(JarvetOptions options) {
        options.getSkip().convention(flag("skip"));
        options.getExecutable().convention(text("executable"));
        options.getConfig().convention(root.file(text("config")));
        options.getBaseline().convention(root.file(text("baseline")));
        options.getStubs().from(root.files(list("stubs")));
        options.getClasspath().from(root.files(list("classpath")));
        options.getSourceRoots().from(root.files(list("sourceRoots")));
        options.getJdk().convention(root.dir(text("jdk")));
        options.getRelease().convention(text("release").map(Integer::valueOf));
        options.getCompleteClasspath().convention(flag("completeClasspath"));
        options.getCheckLibraries().convention(flag("checkLibraries"));
        options.getStrict().convention(flag("strict"));
        options.getConcurrent().convention(flag("concurrent"));
        options.getAssertions().convention(text("assertions"));
        options.getIgnoreAnnotations().convention(flag("ignoreAnnotations"));
        options.getSelect().convention(list("select"));
        options.getIgnore().convention(list("ignore"));
        options.getInclude().convention(list("include"));
        options.getExclude().convention(list("exclude"));
        options.getConfidence().convention(text("confidence"));
        options.getFailOn().convention(text("failOn"));
        options.getAllowIncomplete().convention(flag("allowIncomplete"));
        options.getFormat().convention(text("format"));
        options.getSort().convention(text("sort"));
        options.getQuiet().convention(flag("quiet"));
        options.getStatistics().convention(flag("statistics"));
        options.getReports().convention(list("reports"));
        options.getThreads().convention(text("threads").map(Integer::valueOf));
        options.getArguments().convention(list("arguments"));
    }

    /** Lists are set, since adding to a list would drop its convention. */
    static void inherit(JarvetOptions extension, JarvetOptions task) {
        task.getSkip().convention(extension.getSkip());
        task.getExecutable().convention(extension.getExecutable());
        task.getConfig().convention(extension.getConfig());
        task.getBaseline().convention(extension.getBaseline());
        task.getStubs().from(extension.getStubs());
        task.getClasspath().from(extension.getClasspath());
        task.getSourceRoots().from(extension.getSourceRoots());
        task.getJdk().convention(extension.getJdk());
        task.getRelease().convention(extension.getRelease());
        task.getCompleteClasspath().convention(extension.getCompleteClasspath());
        task.getCheckLibraries().convention(extension.getCheckLibraries());
        task.getStrict().convention(extension.getStrict());
        task.getConcurrent().convention(extension.getConcurrent());
        task.getAssertions().convention(extension.getAssertions());
        task.getIgnoreAnnotations().convention(extension.getIgnoreAnnotations());
        task.getSelect().set(extension.getSelect());
        task.getIgnore().set(extension.getIgnore());
        task.getInclude().set(extension.getInclude());
        task.getExclude().set(extension.getExclude());
        task.getConfidence().convention(extension.getConfidence());
        task.getFailOn().convention(extension.getFailOn());
        task.getAllowIncomplete().convention(extension.getAllowIncomplete());
        task.getFormat().convention(extension.getFormat());
        task.getSort().convention(extension.getSort());
        task.getQuiet().convention(extension.getQuiet());
        task.getStatistics().convention(extension.getStatistics());
        task.getReports().set(extension.getReports());
        task.getThreads().convention(extension.getThreads());
        task.getArguments().set(extension.getArguments());
    }

    Provider<Boolean> flag(String name) {
        // A bare -Pjarvet.skip has an empty value.
        return text(name).map(value -> value.isEmpty() || Boolean.parseBoolean(value)).orElse(false);
    }

    private List<String> list(String name) {
        String value = text(name).getOrElse("");
        return value.isEmpty() ? Collections.emptyList() : Arrays.asList(value.split(","));
    }

    private Provider<String> text(String name) {
        return providers.gradleProperty("jarvet." + name);
    }
}
