package jarvet.maven;

import jarvet.launcher.LaunchException;
import jarvet.launcher.Outcome;
import java.io.File;
import java.util.List;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.plugins.annotations.ResolutionScope;

/** Accepts today's findings. All modules share one baseline, and each rewrites only its own entries. */
@Mojo(name = "baseline", requiresDependencyResolution = ResolutionScope.COMPILE_PLUS_RUNTIME, threadSafe = true)
public final class BaselineMojo extends JarvetMojo {
    /** Accept nothing new: only remove the entries whose findings are gone. */
    @Parameter(property = "jarvet.prune")
    private boolean prune;

    @Override
    void run(List<File> classes) throws LaunchException, MojoExecutionException, MojoFailureException {
        if (classes.isEmpty()) {
            getLog().info("No classes to check");
            return;
        }
        Outcome outcome = module().baseline(classes, dependencies(artifact -> true), prune);
        print(outcome);
        failUnlessPassed(outcome, project().getArtifactId(), "baseline");
    }
}
