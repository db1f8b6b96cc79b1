package jarvet.gradle;

import jarvet.launcher.Binary;
import jarvet.launcher.Platform;
import java.util.Collections;
import org.gradle.api.GradleException;
import org.gradle.api.Plugin;
import org.gradle.api.Project;
import org.gradle.api.artifacts.Configuration;
import org.gradle.api.artifacts.component.ProjectComponentIdentifier;
import org.gradle.api.file.FileCollection;
import org.gradle.api.provider.Provider;
import org.gradle.api.tasks.SourceSet;
import org.gradle.api.tasks.SourceSetContainer;
import org.gradle.api.tasks.TaskContainer;
import org.gradle.api.tasks.TaskProvider;
import org.gradle.language.base.plugins.LifecycleBasePlugin;
import org.gradle.util.GradleVersion;

/** Adds {@code jarvetCheck}, {@code jarvetBaseline} and {@code jarvetAudit} to a Java project. */
public final class JarvetPlugin implements Plugin<Project> {
    /** The first with every API that the plug-in uses. */
    private static final String OLDEST_GRADLE = "7.6";

    @Override
    public void apply(Project project) {
        if (GradleVersion.current().getBaseVersion().compareTo(GradleVersion.version(OLDEST_GRADLE)) < 0) {
            throw new GradleException("jarvet's plug-in needs Gradle " + OLDEST_GRADLE
                    + " or newer. With an older one, run jarvet from an Exec task, as its manual shows.");
        }
        JarvetOptions extension = project.getExtensions().create("jarvet", JarvetOptions.class);
        Defaults defaults = new Defaults(project);
        defaults.fromProperties(extension);
        configureTasks(project, extension, defaults);
        project.getPluginManager().withPlugin("java", java -> registerTasks(project));
    }

    /** Applies to the tasks that a build registers for itself too. */
    private static void configureTasks(Project project, JarvetOptions extension, Defaults defaults) {
        FileCollection binary = binary(project);
        TaskContainer tasks = project.getTasks();
        tasks.withType(JarvetTask.class).configureEach(task -> {
            Defaults.inherit(extension, task);
            task.setGroup(LifecycleBasePlugin.VERIFICATION_GROUP);
            task.getRootDirectory().set(project.getRootDir());
            task.getProjectDirectory().set(project.getProjectDir());
            task.getWorkDirectory().convention(project.getLayout().getBuildDirectory().dir("jarvet/" + task.getName()));
            Provider<Object> noneIfNamed = task.getExecutable().map(named -> Collections.emptyList());
            task.getResolvedBinary().from(noneIfNamed.orElse(binary));
            task.onlyIf("jarvet.skip is not set", self -> !((JarvetTask) self).getSkip().get());
            task.getOutputs().upToDateWhen(self -> ((JarvetTask) self).declaresEverything());
        });
        Provider<CheckedProjects> checked = project.getGradle().getSharedServices()
                .registerIfAbsent("jarvetCheckedProjects", CheckedProjects.class, spec -> { });
        tasks.withType(JarvetCheck.class).configureEach(task -> {
            task.getCheckedProjects().set(checked);
            task.usesService(checked);
            task.mustRunAfter(tasks.withType(JarvetBaseline.class));
        });
        tasks.withType(JarvetBaseline.class).configureEach(task -> task.getPrune().convention(defaults.flag("prune")));
        tasks.withType(JarvetAudit.class).configureEach(task -> {
            task.getAccept().convention(defaults.flag("accept"));
            task.getReachedOnly().convention(defaults.flag("reachedOnly"));
        });
    }

    /** Empty if no repository has it, so that the task can say what to do. */
    private static FileCollection binary(Project project) {
        Configuration configuration = project.getConfigurations().create("jarvet");
        configuration.setDescription("The jarvet binary.");
        configuration.setCanBeConsumed(false);
        String coordinates = "jarvet:jarvet:" + Binary.version() + ":" + Platform.current() + "@exe";
        configuration.defaultDependencies(set -> set.add(project.getDependencies().create(coordinates)));
        return configuration.getIncoming().artifactView(view -> view.setLenient(true)).getFiles();
    }

    private static void registerTasks(Project project) {
        SourceSet main = project.getExtensions().getByType(SourceSetContainer.class).getByName("main");
        Configuration runtime = project.getConfigurations().getByName(main.getRuntimeClasspathConfigurationName());
        TaskContainer tasks = project.getTasks();

        TaskProvider<JarvetCheck> check = tasks.register("jarvetCheck", JarvetCheck.class, task -> {
            task.setDescription("Checks the main classes with jarvet.");
            readFrom(main, runtime, task);
        });
        tasks.named(LifecycleBasePlugin.CHECK_TASK_NAME).configure(task -> task.dependsOn(check));

        tasks.register("jarvetBaseline", JarvetBaseline.class, task -> {
            task.setDescription("Accepts jarvet's present findings.");
            readFrom(main, runtime, task);
        });
        tasks.register("jarvetAudit", JarvetAudit.class, task -> {
            task.setDescription("Audits the run-time dependencies with jarvet.");
            readFrom(main, runtime, task);
            FileCollection projects = runtime.getIncoming()
                    .artifactView(view -> view.componentFilter(ProjectComponentIdentifier.class::isInstance))
                    .getFiles();
            task.getResources().from(main.getOutput().getResourcesDir());
            task.getProjectDependencies().from(projects);
            task.getLibraries().from(runtime.minus(projects));
        });
    }

    private static void readFrom(SourceSet sources, Configuration runtime, JarvetTask task) {
        task.dependsOn(sources.getOutput());
        task.getClasses().from(sources.getOutput().getClassesDirs());
        // jarvet reads the code of dependencies, so it needs theirs too, in the versions that will run.
        task.getClasspath().from(runtime, sources.getCompileClasspath());
        task.getSourceRoots().from(sources.getAllSource().getSourceDirectories());
    }
}
