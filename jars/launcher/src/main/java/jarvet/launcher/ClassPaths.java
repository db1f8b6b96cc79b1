package jarvet.launcher;

import java.io.File;
import java.util.Collection;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Picks, from the paths that a build tool lists, those that jarvet can read. */
public final class ClassPaths {
    private static final Pattern ARCHIVE = Pattern.compile("(?i).*\\.(jar|zip|war|ear|aar|jmod)");

    private ClassPaths() { }

    /** The output directories that hold a class. A module's descriptor is none. */
    public static List<File> withClasses(Collection<File> directories) {
        return directories.stream().filter(ClassPaths::hasClass).collect(Collectors.toList());
    }

    /** The archives and the directories of classes. A build also lists POMs and output that was never made. */
    public static List<File> libraries(Collection<File> entries) {
        return entries.stream()
                .filter(entry -> entry.isFile() ? ARCHIVE.matcher(entry.getName()).matches() : hasClass(entry))
                .distinct()
                .collect(Collectors.toList());
    }

    private static boolean hasClass(File file) {
        File[] children = file.listFiles();
        if (children == null) {
            String name = file.getName();
            // A directory that cannot be listed is for jarvet to report.
            return file.isDirectory() || name.endsWith(".class") && !"module-info.class".equals(name);
        }
        for (File child : children) {
            if (hasClass(child)) {
                return true;
            }
        }
        return false;
    }
}
