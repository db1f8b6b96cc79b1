package jarvet.launcher;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Makes the places in a report absolute, since an IDE's console follows no other path. */
final class SourceLinks {
    /** {@code --> a/B.java:12} in a text report, {@code a/B.java:12: ...} in a concise one. */
    private static final Pattern PLACE = Pattern.compile("(\\s*(?:--> )?)([^:]+)(:\\d+.*)");

    /** What jarvet's paths can be relative to. */
    private final Set<File> bases = new LinkedHashSet<>();

    SourceLinks(Path workingDirectory, List<File> sourceRoots) {
        for (File root : sourceRoots) {
            Path above = root.toPath();
            while (above != null && !Files.exists(above.resolve(".git"))) {
                above = above.getParent();
            }
            if (above != null) {
                bases.add(above.toFile());
            }
        }
        bases.add(workingDirectory.toFile());
        bases.addAll(sourceRoots);
    }

    List<String> absolute(List<String> lines) {
        return lines.stream().map(this::absolute).collect(Collectors.toList());
    }

    private String absolute(String line) {
        Matcher place = PLACE.matcher(line);
        if (place.matches()) {
            for (File base : bases) {
                File source = new File(base, place.group(2));
                if (source.isFile()) {
                    return place.group(1) + source + place.group(3);
                }
            }
        }
        return line;
    }
}
