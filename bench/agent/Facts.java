package soundness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Collectors;

/** The facts under test, and what the running program has shown about each. */
public final class Facts {
    private static final int FRAMES_SHOWN = 4;

    private static final Map<String, Integer> NUMBERS = new HashMap<>();
    private static final Map<Integer, String> VIOLATIONS = new ConcurrentHashMap<>();
    private static final Queue<String> FAILURES = new ConcurrentLinkedQueue<>();
    private static List<String> names;
    private static boolean[] exercised;

    private Facts() {}

    /** Reads one fact a line: {@code result a/B.method(I)La/C;}, {@code field a/B.field:La/C;} and so on. */
    static void load(Path file) throws IOException {
        names = Files.readAllLines(file);
        exercised = new boolean[names.size()];
        for (int number = 0; number < names.size(); number++) {
            NUMBERS.put(names.get(number), number);
        }
    }

    /** The number of a fact, or null if nothing is claimed of that member. */
    static Integer numberOf(String name) {
        return NUMBERS.get(name);
    }

    static void fail(String className, RuntimeException cause) {
        FAILURES.add(className + ": " + cause);
    }

    /**
     * Instrumented code calls this with each value that a fact says is not null.
     *
     * @param value what was returned, read or stored
     * @param fact the fact's number
     */
    public static void check(Object value, int fact) {
        exercised[fact] = true;
        if (value == null) {
            VIOLATIONS.computeIfAbsent(fact, unused -> callers());
        }
    }

    /**
     * Instrumented code calls this where a fact applies.
     *
     * @param fact the fact's number
     */
    public static void exercise(int fact) {
        exercised[fact] = true;
    }

    /**
     * Instrumented code calls this where a fact says that control never comes.
     *
     * @param fact the fact's number
     */
    public static void violate(int fact) {
        check(null, fact);
    }

    private static String callers() {
        return StackWalker.getInstance().walk(frames -> frames
                .filter(frame -> !frame.getClassName().matches("soundness.(Facts|Effects)"))
                .filter(frame -> !frame.getClassName().startsWith("java.util.concurrent."))
                .limit(FRAMES_SHOWN)
                .map(Object::toString)
                .collect(Collectors.joining(" < ")));
    }

    /** Writes tab-separated lines that start with {@code held}, {@code violated} or {@code failed}. */
    static void write(Path file) {
        List<String> lines = new ArrayList<>();
        for (int fact = 0; fact < exercised.length; fact++) {
            if (VIOLATIONS.containsKey(fact)) {
                lines.add("violated\t" + names.get(fact) + "\t" + VIOLATIONS.get(fact));
            } else if (exercised[fact]) {
                lines.add("held\t" + names.get(fact) + "\t");
            }
        }
        FAILURES.forEach(failure -> lines.add("failed\t" + failure + "\t"));
        try {
            Files.write(file, lines);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
