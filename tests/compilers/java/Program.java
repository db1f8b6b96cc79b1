import java.io.*;
import java.util.*;
import java.util.function.*;

/** Java 8 source with every construct for which compilers add code, and a few real faults. */
public class Program {
    enum Colour { RED, GREEN { @Override int weight() { return 2; } }; int weight() { return 1; } }

    private final Object lock = new Object();
    private String name = "";
    private static final List<String> LOG = new ArrayList<>();

    public int certain(String text) {
        if (text != null) return 0;
        return text.length(); // expect: null-dereference
    }

    public String find(int id) {
        return id > 0 ? "found" : null;
    }

    public int throughCall(int id) {
        return find(id).length(); // expect: null-dereference
    }

    public int late(String text) {
        int length = text.length(); // expect: null-late-check
        return text == null ? 0 : length;
    }

    public Supplier<Integer> inLambda(String key) {
        return () -> System.getProperty(key).length(); // expect: null-dereference
    }

    public int inFinally(File folder, Runnable task) {
        String[] names = folder.list();
        try {
            task.run();
            return 1;
        } catch (IllegalStateException e) {
            return 2;
        } finally {
            LOG.add(names[0]); // expect: null-dereference
        }
    }

    public int leak(File file) throws IOException {
        InputStream in = new FileInputStream(file); // expect: resource-leak
        return in.read();
    }

    public int lateInThrowableHandler(Reader reader) throws IOException {
        int first = reader.read(); // expect: null-late-check
        try {
            return first + Integer.parseInt(name);
        } catch (Throwable failure) {
            if (reader != null) {
                reader.close();
            }
            throw failure;
        }
    }

    public int oneResource(Callable<Reader> open) throws IOException {
        try (Reader reader = open.call()) {
            return reader.read();
        }
    }

    public void twoResourcesThenThrow(File from, File to) throws IOException {
        try (InputStream in = new FileInputStream(from); OutputStream out = new FileOutputStream(to)) {
            out.write(in.read());
            throw new IOException("stop");
        }
    }

    public int resourceThatMayBeAbsent(String path) throws IOException {
        try (InputStream in = Program.class.getResourceAsStream(path)) {
            if (in == null) {
                return -1;
            }
            return in.read();
        }
    }

    public int resourceInLoop(List<File> files) {
        int sum = 0;
        for (File file : files) {
            try (InputStream in = new FileInputStream(file)) {
                int next = in.read();
                if (next < 0) continue;
                if (next == 0) break;
                sum += next;
            } catch (IOException e) {
                sum--;
            } finally {
                sum++;
            }
        }
        return sum;
    }

    public void emptyResourceBody(Callable<Reader> open) throws IOException {
        try (Reader reader = open.call()) {
            // Opening it is the point.
        }
    }

    public int closeInFinally(File file) throws IOException {
        InputStream in = null;
        try {
            in = new FileInputStream(file);
            return in.read();
        } finally {
            if (in != null) {
                in.close();
            }
        }
    }

    public int assertThenTest(String text) {
        assert text != null : "no text";
        return text == null ? 0 : text.length();
    }

    public int assertAfterUse(String text) {
        int length = text.length();
        assert text != null;
        return length;
    }

    public int storedTest(Map<String, String> map, String key) {
        String value = System.getenv(key);
        boolean present = value != null && map.containsKey(key);
        LOG.add(key);
        return present ? value.length() + map.get(key).length() : 0;
    }

    public int requiredOverSeveralLines(String key) {
        String value = System.getenv(key);
        return Objects.requireNonNull(
                value,
                "no " + key)
            .length();
    }

    public static void require(boolean condition, String message) {
        if (!condition) throw new IllegalArgumentException(message);
    }

    public int ownPrecondition(String key) {
        String value = System.getenv(key);
        require(value != null, key);
        return value.length();
    }

    private String note;

    public String note() {
        return note;
    }

    public void setNote(boolean wanted) {
        note = wanted ? name : null;
    }

    public int getterTestedThenCalledAgain(Program other) {
        return other.note() != null ? other.note().length() : 0;
    }

    public int behindDeadBranch(boolean wanted, int size) {
        String text = wanted ? name : null;
        if (size > 0 && size < 0) text = "never";
        return text.length(); // expect: null-dereference
    }

    public int locked(String next) {
        synchronized (lock) {
            name += next;
            return name.length();
        }
    }

    public int switches(String word, Colour colour) {
        switch (word) {
            case "Aa": return 1;
            case "BB": return 2;
            default: break;
        }
        switch (colour) {
            case RED: return 3;
            default: return colour.weight();
        }
    }

    public Supplier<String> boundReference(Object value) {
        LOG.add(value.toString());
        return value::toString;
    }

    public Inner inner(Program outer) {
        return outer.new Inner();
    }

    public Comparator<String> anonymous(int bias) {
        return new Comparator<String>() {
            private final int offset = bias + name.length();

            @Override
            public int compare(String a, String b) {
                return a.length() - b.length() + offset;
            }
        };
    }

    public long boxing(Integer[] values, long... more) {
        Long sum = 0L;
        for (int value : values) sum += value;
        for (long value : more) sum += value;
        sum++;
        return sum;
    }

    public class Inner {
        public int length() {
            name += "!";
            return name.length();
        }
    }

    public interface Callable<T> {
        List<String> NAMES = Arrays.asList("a", "b");

        T call() throws IOException;

        default int count() {
            return NAMES.size();
        }
    }
}
