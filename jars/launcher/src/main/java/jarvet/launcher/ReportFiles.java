package jarvet.launcher;

import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;

/** Names the file of each report format. */
final class ReportFiles {
    private ReportFiles() { }

    /** The values for {@code --report}, such as {@code sarif=directory/stem.sarif}. */
    static List<String> of(List<String> formats, Path directory, String stem) {
        return formats.stream()
                .map(String::trim)
                .map(format -> format + "=" + new File(directory.toFile(), stem + ending(format)))
                .collect(Collectors.toList());
    }

    private static String ending(String format) {
        switch (format) {
            case "text":
                return ".txt";
            case "concise":
                return "-concise.txt";
            case "gitlab":
                return "-gitlab.json";
            case "checkstyle":
                return "-checkstyle.xml";
            default:
                return "." + format;
        }
    }
}
