package jarvet.gradle;

import jarvet.launcher.Arguments;
import jarvet.launcher.ClassPaths;
import jarvet.launcher.LaunchException;
import jarvet.launcher.ModuleRun;
import jarvet.launcher.Outcome;
import java.io.File;
import java.util.ArrayList;
import java.util.List;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Classpath;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.UntrackedTask;
import org.gradle.api.tasks.options.Option;

/** Audits the libraries that the project runs with, and says which findings its code reaches. */
@UntrackedTask(because = "It is run for what it prints")
public abstract class JarvetAudit extends JarvetTask {
    /** The libraries to audit. */
    @Classpath
    public abstract ConfigurableFileCollection getLibraries();

    /** The other projects that this one runs with. They count as the application. */
    @Classpath
    public abstract ConfigurableFileCollection getProjectDependencies();

    /** The project's resources, whose {@code META-INF/services} name classes that it uses. */
    @Classpath
    public abstract ConfigurableFileCollection getResources();

    /** Report only the findings that the project's code reaches. */
    @Input
    public abstract Property<Boolean> getReachedOnly();

    /** Accept the findings: write them to {@code jarvet-audit-baseline.json} at the root. */
    @Input
    @Option(option = "accept", description = "Accepts the findings, in jarvet-audit-baseline.json.")
    public abstract Property<Boolean> getAccept();

    @Override
    void run(List<File> classes) throws LaunchException {
        List<File> libraries = ClassPaths.libraries(getLibraries().getFiles());
        List<File> application = new ArrayList<>(classes);
        application.addAll(ClassPaths.libraries(getProjectDependencies().getFiles()));
        if (libraries.isEmpty() || application.isEmpty()) {
            getLogger().lifecycle("Nothing to audit: no {}", libraries.isEmpty() ? "dependencies" : "classes");
            return;
        }
        List<File> others = classPath();
        others.removeAll(libraries);
        others.removeAll(application);
        ModuleRun module = module();
        Arguments options = module.auditReports(getReports().get())
                .values("app", application)
                .values("app", getResources().filter(File::isDirectory))
                .flag("reached-only", getReachedOnly().get());
        Outcome outcome = module.audit(libraries, others, options, getAccept().get());
        print(outcome);
        failUnlessPassed(outcome, "this project's dependencies", "gradle jarvetAudit --accept");
    }
}
