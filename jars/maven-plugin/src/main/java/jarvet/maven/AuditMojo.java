package jarvet.maven;

import jarvet.launcher.Arguments;
import jarvet.launcher.LaunchException;
import jarvet.launcher.ModuleRun;
import jarvet.launcher.Outcome;
import java.io.File;
import java.util.ArrayList;
import java.util.List;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.plugins.annotations.ResolutionScope;

/** Audits the libraries that the module runs with, and says which findings its code reaches. */
@Mojo(
        name = "audit",
        defaultPhase = LifecyclePhase.VERIFY,
        requiresDependencyResolution = ResolutionScope.COMPILE_PLUS_RUNTIME,
        threadSafe = true)
public final class AuditMojo extends JarvetMojo {
    /** Accept the findings: write them to {@code jarvet-audit-baseline.json} at the root. */
    @Parameter(property = "jarvet.accept")
    private boolean accept;

    /** Report only the findings that the module's code reaches. */
    @Parameter(property = "jarvet.reachedOnly")
    private boolean reachedOnly;

    @Override
    void run(List<File> classes) throws LaunchException, MojoExecutionException, MojoFailureException {
        List<File> libraries = dependencies(artifact -> isShipped(artifact) && !isModule(artifact));
        List<File> application = new ArrayList<>(classes);
        application.addAll(dependencies(this::isModule));
        if (libraries.isEmpty() || application.isEmpty()) {
            getLog().info("Nothing to audit: no " + (libraries.isEmpty() ? "dependencies" : "classes"));
            return;
        }
        List<File> provided = dependencies(artifact -> !isShipped(artifact) && !isModule(artifact));
        ModuleRun module = module();
        Arguments options = module.auditReports(reportFormats())
                .values("app", application)
                .flag("reached-only", reachedOnly);
        Outcome outcome = module.audit(libraries, provided, options, accept);
        print(outcome);
        failUnlessPassed(outcome, "the dependencies of " + project().getArtifactId(), "audit -Djarvet.accept");
    }

    private static boolean isShipped(Artifact artifact) {
        return !Artifact.SCOPE_PROVIDED.equals(artifact.getScope());
    }

    /** Whether this build makes it, even if {@code --projects} leaves it out. */
    private boolean isModule(Artifact artifact) {
        return session().getAllProjects().stream()
                .anyMatch(module -> module.getGroupId().equals(artifact.getGroupId())
                        && module.getArtifactId().equals(artifact.getArtifactId())
                        && module.getVersion().equals(artifact.getBaseVersion()));
    }
}
