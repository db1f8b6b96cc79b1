package jarvet.gradle;

import jarvet.launcher.BuildReport;
import jarvet.launcher.LaunchException;
import jarvet.launcher.ModuleRun;
import jarvet.launcher.Outcome;
import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Internal;
import org.gradle.work.DisableCachingByDefault;

/** Checks the classes, and fails the build on findings that the baseline has not accepted. */
@DisableCachingByDefault(because = "A run takes about as long as fetching its result")
public abstract class JarvetCheck extends JarvetTask {
    /** The build's {@link CheckedProjects}. */
    @Internal
    protected abstract Property<Supplier<Map<Path, List<File>>>> getCheckedProjects();

    @Override
    boolean declaresEverything() {
        // The report of the whole build is no one task's output.
        return super.declaresEverything() && getReports().get().isEmpty();
    }

    @Override
    void run(List<File> classes) throws LaunchException {
        if (classes.isEmpty()) {
            getLogger().info("No classes to check");
            return;
        }
        ModuleRun module = module();
        Outcome outcome = module.check(classes, classPath());
        print(outcome);
        new BuildReport(getCheckedProjects().get().get(), getReports().get(), root().resolve("build")).add(module);
        failUnlessPassed(outcome, "this project", "gradle jarvetBaseline");
    }
}
