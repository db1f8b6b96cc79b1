package jarvet.maven;

import java.util.Arrays;
import java.util.List;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.lifecycle.LifecycleExecutor;
import org.apache.maven.plugin.MojoExecution;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.descriptor.MojoDescriptor;
import org.apache.maven.project.MavenProject;

/**
 * Compiles a module for a goal that is typed alone. Otherwise {@code mvn jarvet:check} would pass a fresh
 * checkout, or judge stale classes. Maven's {@code @Execute} would also do so in each {@code mvn verify}.
 */
final class Compilation {
    private static final List<String> PHASES_BEFORE_COMPILE = Arrays.asList(
            "validate", "initialize", "generate-sources", "process-sources", "generate-resources", "process-resources");

    private Compilation() { }

    /** Returns the project as compiling has left it, with any generated source roots. */
    static MavenProject ensure(
            MavenProject project, MojoExecution goal, MavenSession session, LifecycleExecutor lifecycle)
            throws MojoExecutionException {
        if (PHASES_BEFORE_COMPILE.contains(goal.getLifecyclePhase())) {
            throw new MojoExecutionException("jarvet reads compiled classes, and the phase " + goal.getLifecyclePhase()
                    + " has none yet. Bind it to process-classes or later.");
        }
        if (goal.getSource() != MojoExecution.Source.CLI || project.hasLifecyclePhase("compile")) {
            return project;
        }
        MojoDescriptor forking = goal.getMojoDescriptor().clone();
        forking.setExecutePhase("process-classes");
        MojoExecution fork = new MojoExecution(forking, goal.getExecutionId());
        try {
            lifecycle.calculateForkedExecutions(fork, session);
            lifecycle.executeForkedExecutions(fork, session);
            return project.getExecutionProject();
        } catch (Exception cause) {
            // Maven declares a dozen unrelated exceptions here, and each has a message for the user.
            throw new MojoExecutionException("cannot compile " + project.getArtifactId(), cause);
        }
    }
}
