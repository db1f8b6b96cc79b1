package jarvet.maven;

import jarvet.launcher.BuildReport;
import jarvet.launcher.LaunchException;
import jarvet.launcher.ModuleRun;
import jarvet.launcher.Outcome;
import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.ResolutionScope;
import org.eclipse.aether.SessionData;

/** Checks the module's classes, and fails the build on findings that the baseline has not accepted. */
@Mojo(
        name = "check",
        defaultPhase = LifecyclePhase.VERIFY,
        requiresDependencyResolution = ResolutionScope.COMPILE_PLUS_RUNTIME,
        threadSafe = true)
public final class CheckMojo extends JarvetMojo {
    private static final String CHECKED_MODULES = "jarvet.checkedModules";

    @Override
    void run(List<File> classes) throws LaunchException, MojoExecutionException, MojoFailureException {
        if (classes.isEmpty()) {
            getLog().info("No classes to check");
            return;
        }
        ModuleRun module = module();
        Outcome outcome = module.check(classes, dependencies(artifact -> true));
        print(outcome);
        new BuildReport(checkedModules(), reportFormats(), root().resolve("target")).add(module);
        failUnlessPassed(outcome, project().getArtifactId(), "baseline");
    }

    @SuppressWarnings("unchecked")
    private Map<Path, List<File>> checkedModules() {
        SessionData data = session().getRepositorySession().getData();
        data.set(CHECKED_MODULES, null, new TreeMap<>());
        return (Map<Path, List<File>>) data.get(CHECKED_MODULES);
    }
}
