package jarvet.maven;

import jarvet.launcher.Binary;
import jarvet.launcher.ClassPaths;
import jarvet.launcher.LaunchException;
import jarvet.launcher.ModuleRun;
import jarvet.launcher.Outcome;
import jarvet.launcher.Platform;
import java.io.File;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import javax.inject.Inject;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.lifecycle.LifecycleExecutor;
import org.apache.maven.model.io.ModelReader;
import org.apache.maven.plugin.MojoExecution;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.project.MavenProject;
import org.eclipse.aether.RepositorySystem;
import org.eclipse.aether.artifact.DefaultArtifact;
import org.eclipse.aether.resolution.ArtifactRequest;
import org.eclipse.aether.resolution.ArtifactResolutionException;

/** What the three goals share: what Maven knows of the module, the binary, and what becomes of its output. */
abstract class JarvetMojo extends OptionsMojo {
    /** Keeps the findings of parallel modules apart. */
    private static final Object LOG_LOCK = new Object();

    @Parameter(defaultValue = "${session}", readonly = true, required = true)
    private MavenSession session;

    @Parameter(defaultValue = "${project}", readonly = true, required = true)
    private MavenProject project;

    @Parameter(defaultValue = "${mojoExecution}", readonly = true, required = true)
    private MojoExecution execution;

    @Inject
    private RepositorySystem repositories;

    @Inject
    private LifecycleExecutor lifecycle;

    @Inject
    private ModelReader pomReader;

    private Path root;

    /** {@code classes} is the module's output directory, or empty if that has no classes. */
    abstract void run(List<File> classes) throws LaunchException, MojoExecutionException, MojoFailureException;

    @Override
    public final void execute() throws MojoExecutionException, MojoFailureException {
        if (isSkipped()) {
            getLog().info("Skipped, as jarvet.skip is set");
            return;
        }
        project = Compilation.ensure(project, execution, session, lifecycle);
        root = BuildRoot.of(directory(), pomReader);
        try {
            run(ClassPaths.withClasses(Collections.singleton(new File(project.getBuild().getOutputDirectory()))));
        } catch (LaunchException cause) {
            throw new MojoExecutionException(cause.getMessage());
        }
    }

    final MavenSession session() {
        return session;
    }

    final MavenProject project() {
        return project;
    }

    final Path root() {
        return root;
    }

    final ModuleRun module() throws LaunchException, MojoExecutionException {
        Path work = Paths.get(project.getBuild().getDirectory(), "jarvet");
        return new ModuleRun(binary(work), settings(root, directory()), options(root), sourceRoots(), work);
    }

    /** The module's resolved dependencies that pass the filter, in the order of the class path. */
    final List<File> dependencies(Predicate<Artifact> filter) {
        return ClassPaths.libraries(session.getCurrentProject().getArtifacts().stream()
                .filter(artifact -> artifact.getArtifactHandler().isAddedToClasspath())
                .filter(filter)
                .map(Artifact::getFile)
                .collect(Collectors.toList()));
    }

    final void print(Outcome outcome) {
        boolean hasWarnings = outcome.hasWarnings();
        synchronized (LOG_LOCK) {
            for (String line : outcome.lines()) {
                if (!outcome.passed()) {
                    getLog().error(line);
                } else if (hasWarnings) {
                    getLog().warn(line);
                } else {
                    getLog().info(line);
                }
            }
        }
    }

    /** Fails the build unless the run passed. {@code acceptGoal} is the goal that accepts its findings. */
    final void failUnlessPassed(Outcome outcome, String subject, String acceptGoal) throws MojoFailureException {
        if (!outcome.passed()) {
            // Maven knows the short prefix only from the POM.
            boolean isInPom = project.getPlugin(execution.getPlugin().getKey()) != null;
            String plugin = isInPom ? "jarvet" : execution.getPlugin().getKey() + ":" + execution.getVersion();
            throw new MojoFailureException(outcome.failure(subject, "mvn " + plugin + ":" + acceptGoal));
        }
    }

    private Path directory() {
        return project.getBasedir().toPath().normalize();
    }

    private List<File> sourceRoots() {
        List<File> roots = new ArrayList<>(extraSourceRoots(root));
        for (String name : project.getCompileSourceRoots()) {
            roots.add(new File(name));
        }
        // The Kotlin, Scala and Groovy plug-ins do not always tell Maven of their directories.
        roots.add(new File(project.getBasedir(), "src/main"));
        return roots;
    }

    private Binary binary(Path work) throws LaunchException, MojoExecutionException {
        if (executable() != null) {
            return Binary.named(executable(), root);
        }
        ArtifactRequest request = new ArtifactRequest(
                new DefaultArtifact("jarvet", "jarvet", Platform.current(), "exe", Binary.version()),
                project.getRemotePluginRepositories(),
                null);
        try {
            File file = repositories.resolveArtifact(session.getRepositorySession(), request).getArtifact().getFile();
            return Binary.resolved(file, work);
        } catch (ArtifactResolutionException cause) {
            throw new MojoExecutionException(Binary.adviceIfMissing("-D") + " Maven says", cause);
        }
    }
}
