package paths;

import java.io.*;
import java.util.*;
import java.util.function.*;

/** Evidence in other methods, and the signs that a caller knows better. */
public class CallKinds {
    public static final class Shelf {
        private final List<String> titles = new ArrayList<>();

        public String find(String prefix) {
            for (String title : titles) {
                if (title.startsWith(prefix)) return title;
            }
            return null;
        }

                public String findEnding(String suffix) {
            for (String title : titles) {
                if (title.endsWith(suffix)) return title;
            }
            return null;
        }

        public boolean has(String prefix) {
            return titles.stream().anyMatch(title -> title.startsWith(prefix));
        }

        public String top() {
            return titles.isEmpty() ? null : titles.get(0);
        }

        public boolean isEmpty() {
            return titles.isEmpty();
        }
    }

    public static final class Box {
        private String content;

        public Box(String content) {
            this.content = content;
        }

        public String content() {
            return content;
        }

        public void fill(String content) {
            this.content = content;
        }
    }

    public interface Source {
        String read();
    }

    private static final class Blank implements Source {
        public String read() {
            return null;
        }
    }

    private static final class Fixed implements Source {
        public String read() {
            return "text";
        }
    }

    private final Source blank = new Blank();
    private final Source fixed = new Fixed();
    private final Shelf shelf = new Shelf();
    private final Map<String, String> aliases = new HashMap<>();
    private StringBuilder draft = new StringBuilder();
    private List<String> forgotten;
    private List<String> reflected;
    private static String cache;

    private static Integer parseOrNull(String text) {
        try {
            return Integer.valueOf(text);
        } catch (NumberFormatException malformed) {
            return null;
        }
    }

    private static String nameOf(int code) {
        switch (code) {
            case 1: return "one";
            case 2: return "two";
            default: return null;
        }
    }

    private String aliasOf(String name) {
        String alias = aliases.get(name);
        return alias == null ? null : alias.trim();
    }

    private static int validated(String text) {
        if (text == null) throw new IllegalArgumentException("text");
        return text.length();
    }

    private static int readOrReport(InputStream in) throws IOException {
        if (in == null) throw new FileNotFoundException();
        return in.read();
    }

    private static void rethrow(RuntimeException failure) {
        if (failure != null) throw failure;
    }

    private static int applyTo(Function<String, Integer> measure, String text) {
        return measure.apply(text);
    }

    private int draftLength() {
        return draft.length();
    }

    private int draftLengthOrZero() {
        return draft == null ? 0 : draft.length();
    }

    private static void dropCache() {
        cache = null;
    }

    public int parsed(String text) {
        return parseOrNull(text); // expect: null-dereference
    }

    public int anyName(int code) {
        return nameOf(code).length(); // expect: null-dereference
    }

    public int knownName() {
        return nameOf(2).length();
    }

    public int nameInRange(int code) {
        if (code < 1 || code > 2) throw new IllegalArgumentException();
        return nameOf(code).length();
    }

    public int alias(String name) {
        return aliasOf(name).length(); // expect: null-dereference
    }

    public int searched(String prefix) {
        return shelf.find(prefix).length(); // expect: null-dereference
    }

    public int searchedOrZero(String prefix) {
        String title = shelf.find(prefix);
        return title == null ? 0 : title.length();
    }

    public int searchedAfterAsking(String prefix) {
        return shelf.has(prefix) ? shelf.find(prefix).length() : 0;
    }

        // The author knows what is on the shelf.
    public int searchedByFixedName(Shelf given) {
        return given.findEnding("Index").length();
    }

    public int topOfGiven(Shelf given) {
        return given.top().length(); // expect: null-dereference
    }

    public int topUnlessEmpty(Shelf given) {
        return given.isEmpty() ? 0 : given.top().length();
    }

    public int topOrZero(Shelf given) {
        String top = given.top();
        return top == null ? 0 : top.length();
    }

    public int emptyBox() {
        return new Box(null).content().length(); // expect: null-dereference
    }

    public int emptiedBox(Box box) {
        box.fill(null);
        return box.content().length(); // expect: null-dereference
    }

    public int refilledBox() {
        Box box = new Box(null);
        box.fill("text");
        return box.content().length();
    }

    public int fromBlank() {
        return blank.read().length(); // expect: null-dereference
    }

    public int fromFixed() {
        return fixed.read().length();
    }

    public int fromAny(Source source) {
        return source.read().length();
    }

    public int fromEither(boolean empty) {
        Source source = empty ? new Blank() : new Fixed();
        return source.read().length(); // expect: null-dereference
    }

    public int fromReference(int code) {
        IntFunction<String> names = CallKinds::nameOf;
        return names.apply(code).length(); // expect: null-dereference
    }

    public int toLambda() {
        ToIntFunction<String> measure = text -> text.length();
        return measure.applyAsInt(null); // expect: null-argument
    }

    public int rejected() {
        return validated(null); // expect: null-argument
    }

    // The callee's own message is what the author wants for null.
    public int leftToCallee(String text) {
        return validated(text == null ? null : text.trim());
    }

    // "Not found" is an outcome, not a mistake.
    public int notFound(String name) throws IOException {
        try (InputStream in = ClassLoader.getSystemResourceAsStream(name)) {
            return readOrReport(in);
        }
    }

    public int rethrown(String text) {
        Integer value = null;
        RuntimeException failure = null;
        try {
            value = Integer.valueOf(text);
        } catch (NumberFormatException malformed) {
            failure = malformed;
        }
        rethrow(failure);
        return value;
    }

    public int clearedThenUsed() {
        draft = null;
        return draftLength(); // expect: null-dereference
    }

    public int clearedThenTested() {
        draft = null;
        return draftLengthOrZero();
    }

    public int staticCleared() {
        dropCache();
        return cache.length(); // expect: null-dereference
    }

    public int neverAssigned() {
        return forgotten.size(); // expect: null-dereference
    }

    public int assignedByName() throws ReflectiveOperationException {
        CallKinds.class.getDeclaredField("reflected").set(this, List.of());
        return reflected.size();
    }

    // The only caller passes an object, whatever the helper is prepared for.
    private int helper(String text) {
        if (text == null) draft.append('?');
        return text.length();
    }

    public int helped() {
        return helper("text");
    }
}
