package jarvet.launcher;

import java.util.List;
import java.util.regex.Pattern;

/** What one run of jarvet printed, and how it ended. */
public final class Outcome {
    private static final int PASSED = 0;
    private static final int FINDINGS = 1;
    private static final Pattern FINDING_OR_WARNING = Pattern.compile("(^|: )(error|warning|note)\\[|^warning:");

    private final int status;
    private final List<String> lines;

    Outcome(int status, List<String> lines) {
        this.status = status;
        this.lines = lines;
    }

    /** Whether the build may go on. */
    public boolean passed() {
        return status == PASSED;
    }

    /** Whether the output deserves a look even if the build goes on. */
    public boolean hasWarnings() {
        return lines.stream().anyMatch(line -> FINDING_OR_WARNING.matcher(line).find());
    }

    /** The report and the problems, in the order of printing. */
    public List<String> lines() {
        return lines;
    }

    /** Why the build fails. {@code acceptCommand} is what a user types to accept the findings. */
    public String failure(String subject, String acceptCommand) {
        if (status == FINDINGS) {
            return "jarvet has findings in " + subject + "; see above. Mend them, or accept them with `"
                    + acceptCommand + "`.";
        }
        return "jarvet could not finish with " + subject + " (exit status " + status + "); see above.";
    }

    Outcome withLinks(SourceLinks links) {
        return new Outcome(status, links.absolute(lines));
    }
}
