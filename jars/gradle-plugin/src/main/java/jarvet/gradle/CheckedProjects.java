package jarvet.gradle;

import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.gradle.api.services.BuildService;
import org.gradle.api.services.BuildServiceParameters;

/**
 * The projects that this build has checked, for its one report. Tasks know it only as a {@link Supplier},
 * since each project may have loaded this class for itself.
 */
public abstract class CheckedProjects
        implements BuildService<BuildServiceParameters.None>, Supplier<Map<Path, List<File>>> {
    private final Map<Path, List<File>> projects = new TreeMap<>();

    @Override
    public Map<Path, List<File>> get() {
        return projects;
    }
}
