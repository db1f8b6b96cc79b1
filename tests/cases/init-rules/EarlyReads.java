package initrules;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

public class EarlyReads {
    static class AfterPrivateCall {
        private String name;

        AfterPrivateCall() {
            log();
            name.length(); // expect: init-read
        }

        private void log() {}
    }

    static class ThroughGetter {
        final int size = names().size();
        private final List<String> names = new ArrayList<>();

        private List<String> names() {
            return names; // expect: init-read
        }
    }

    static class ThroughLambda {
        private final List<String> seen;

        ThroughLambda(List<String> names) {
            names.forEach(this::see);
            seen = new ArrayList<>();
        }

        private void see(String name) {
            seen.add(name); // expect: init-read
        }
    }

    static class AssignedByLambda {
        private String last;

        AssignedByLambda(List<String> names) {
            names.forEach(name -> last = name);
            last.length();
        }
    }

    static class ThroughStaticHelper {
        private final String name;

        ThroughStaticHelper(int[] sizes) {
            for (int size : sizes) check(this);
            name = "";
        }

        private static void check(ThroughStaticHelper subject) {
            Objects.requireNonNull(subject.name); // expect: init-read
        }
    }

    static class OneBranch {
        private int[] pixels;

        OneBranch(boolean large) {
            if (large) pixels = new int[256];
            pixels[0] = 1; // expect: init-read
        }
    }

    static class SameTestTwice {
        private int[] pixels;

        SameTestTwice(boolean large) {
            if (large) pixels = new int[256];
            if (large) pixels[0] = 1;
        }
    }

    static class WrongValues {
        static final WrongValues SHARED = new WrongValues();
        private static final int CAPACITY = Integer.getInteger("capacity", 16);

        final int[] slots = new int[CAPACITY]; // expect: init-read
    }

    static class WrongFlag {
        static final String HOME = home();
        private static final boolean IS_WINDOWS = Boolean.getBoolean("windows");

        private static String home() {
            return IS_WINDOWS ? "C:" : "/"; // expect: init-read
        }
    }

    static class Sentinel {
        static final Sentinel END = new Sentinel();

        Sentinel next = END;
    }

    abstract static class View {
        View(boolean eager) {
            if (eager) refresh();
        }

        abstract void refresh();
    }

    static class LazyView extends View {
        private final List<String> rows = new ArrayList<>();

        LazyView() {
            super(false);
        }

        void refresh() {
            rows.clear();
        }
    }

    static class GuardedView extends View {
        private final List<String> rows = new ArrayList<>();
        private boolean isReady = true;

        GuardedView() {
            super(true);
        }

        void refresh() {
            if (isReady) rows.clear();
            if (rows != null) rows.clear();
        }
    }

    static class CheckedView extends View {
        private int limit = 10;

        CheckedView() {
            super(true);
        }

        void refresh() {
            if (limit <= 0) throw new IllegalStateException(); // expect: init-read
        }
    }

    static class Setter {
        private int size;

        Setter(int size) {
            resize(size);
        }

        private void resize(int size) {
            int old = this.size;
            this.size = size;
            System.out.println(old);
        }
    }

    static class Injected {
        private String name;

        Injected(java.util.function.Consumer<Object> injector) {
            injector.accept(this);
            name.length();
        }
    }

    static class CountingSet extends java.util.HashSet<String> {
        private final List<String> log = new ArrayList<>();

        CountingSet(List<String> first) {
            super(first);
        }

        public boolean add(String item) {
            return log.add(item); // expect: init-read
        }
    }

    static class Printed {
        final String label = "a " + this;
        private final List<String> parts = List.of();

        public String toString() {
            return parts.toString(); // expect: init-read
        }
    }

    static class NoSegments {
        static final NoSegments ROOT = new NoSegments();
        private static final List<String> POOL = new ArrayList<>();

        NoSegments(String... segments) {
            for (String segment : segments) POOL.add(segment);
        }
    }

    static class Handle {
        private StringBuilder owner;

        Handle(long id) {
            update(id);
        }

        private void update(long id) {
            if (id == 0) owner.setLength(0);
            else owner = new StringBuilder();
        }
    }

    static class Copied {
        private String name;
        private Copied shadow;

        Copied() {
            shadow = copy();
        }

        private Copied(Copied original) {
            name = original.name;
        }

        private Copied copy() {
            return new Copied(this);
        }
    }

    // Three classes in a ring.
    public static class Rock {
        public static final String BEATS = Scissors.BEATS.trim(); // expect: init-read
    }

    public static class Scissors {
        public static final String BEATS = Paper.BEATS.trim(); // expect: init-read
    }

    public static class Paper {
        public static final String BEATS = Rock.BEATS.trim(); // expect: init-read
    }

    // A subclass's first use runs its superclass's initializer before its own.
    public static class Shape {
        public static final Shape UNIT = new Square();
    }

    public static class Square extends Shape {
        private static final List<String> SIDES = List.of("a");

        final int sides = SIDES.size(); // expect: init-read
    }

    // Only Config can use the holder, so Config is always first.
    public static class Config {
        private static final String ROOT = System.getProperty("root", "");
        public static final int LENGTH = Holder.PATH.length();

        private static class Holder {
            static final String PATH = ROOT.trim();
        }
    }
}
