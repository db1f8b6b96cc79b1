package jarvet.gradle;

import jarvet.launcher.LaunchException;
import jarvet.launcher.Outcome;
import java.io.File;
import java.util.List;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.UntrackedTask;
import org.gradle.api.tasks.options.Option;

/** Accepts today's findings. All projects share one baseline, and each rewrites only its own entries. */
@UntrackedTask(because = "It edits a file that other projects edit too")
public abstract class JarvetBaseline extends JarvetTask {
    /** Accept nothing new: only remove the entries whose findings are gone. */
    @Input
    @Option(option = "prune", description = "Only removes the entries whose findings are gone.")
    public abstract Property<Boolean> getPrune();

    @Override
    void run(List<File> classes) throws LaunchException {
        if (classes.isEmpty()) {
            getLogger().info("No classes to check");
            return;
        }
        Outcome outcome = module().baseline(classes, classPath(), getPrune().get());
        print(outcome);
        failUnlessPassed(outcome, "this project", "gradle jarvetBaseline");
    }
}
