package initrules;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Early reads behind tests, loops, handlers and calls back. */
public class GuardedReads {
    static class SelfAssignment {
        private String colour;

        SelfAssignment(String color) {
            this.colour = colour; // expect: init-read
        }
    }

    static class CleansUpAfterFailure {
        private final Thread worker;

        CleansUpAfterFailure(String port) {
            try {
                Integer.parseInt(port);
            } catch (NumberFormatException e) {
                stop();
                throw e;
            }
            worker = new Thread();
        }

        final void stop() {
            worker.interrupt(); // expect: init-read
        }
    }

    static class PassesWhatItHasToCleanup {
        private final Thread worker;

        PassesWhatItHasToCleanup(String port) {
            try {
                Integer.parseInt(port);
            } catch (NumberFormatException e) {
                stopAll(this.worker());
                throw e;
            }
            worker = new Thread();
        }

        private Thread worker() {
            return worker; // low: init-read
        }

        private static void stopAll(Thread... threads) {}
    }

    public static class Sampler {
        public static final Sampler ALWAYS = Always.INSTANCE; // expect: init-read
        public static final Sampler NEVER = Never.INSTANCE; // expect: init-read
    }

    public static class Always extends Sampler {
        public static final Always INSTANCE = new Always();
    }

    public static class Counting extends Sampler {
        static final List<String> LOG = new ArrayList<>();
    }

    public static class Never extends Counting {
        public static final Never INSTANCE = new Never();
    }

    static class StoredFlag {
        private final boolean isEager;
        private final List<String> rows;

        StoredFlag(boolean isEager) {
            this.isEager = isEager;
            load();
            rows = new ArrayList<>();
        }

        private void load() {
            if (isEager) rows.clear(); // expect: init-read
        }
    }

    static class StoredSettings {
        private final java.util.Properties settings;
        private final List<String> rows;

        StoredSettings(java.util.Properties settings) {
            this.settings = settings;
            load();
            rows = new ArrayList<>();
        }

        private void load() {
            if (settings.containsKey("eager")) rows.clear(); // expect: init-read
        }
    }

    static class FlagIsOff {
        private boolean isEager = false;
        private final List<String> rows;

        FlagIsOff() {
            load();
            isEager = true;
            rows = new ArrayList<>();
            load();
        }

        private void load() {
            if (isEager) rows.clear();
        }
    }

    static class OppositeTests {
        private final List<String> rows;

        OppositeTests(boolean isLazy) {
            if (isLazy) load(isLazy);
            rows = new ArrayList<>();
        }

        private void load(boolean isLazy) {
            if (!isLazy) rows.clear();
        }
    }

    static class AfterALoop {
        private final List<String> rows;

        AfterALoop(int[] sizes) {
            for (int size : sizes) {
                if (size > 9) break;
            }
            clear();
            rows = new ArrayList<>();
        }

        private void clear() {
            rows.clear(); // expect: init-read
        }
    }

    enum Unit {
        METRE("m", "metre");

        private static final List<String> ALIASES = new ArrayList<>();

        Unit(String... aliases) {
            for (String alias : aliases) register(alias);
        }

        private static void register(String alias) {
            ALIASES.add(alias); // expect: init-read
        }
    }

    static class Client {
        final List<String> headers;

        Client() {
            request().send();
            headers = new ArrayList<>();
        }

        private Request request() {
            return new Request(this);
        }
    }

    static class Request {
        private final Client client;

        Request(Client client) {
            this.client = client;
        }

        void send() {
            client.headers.size(); // expect: init-read
        }
    }

    interface Registry {
        void register(Plugin plugin);
    }

    static class SortedRegistry implements Registry {
        public void register(Plugin plugin) {
            plugin.name.length(); // expect: init-read
        }
    }

    static class Plugin {
        final String name;

        Plugin(Registry registry) {
            registry.register(this);
            name = "";
        }
    }

    static class AnonymousCallback {
        private final List<String> seen;

        AnonymousCallback(List<String> names) {
            names.forEach(new Consumer<String>() {
                public void accept(String name) {
                    see(name);
                }
            });
            seen = new ArrayList<>();
        }

        void see(String name) {
            seen.add(name); // expect: init-read
        }
    }

    static class Passed {
        private final String kept = orEmpty(this.text);
        private final int length = lengthOf(this.other); // expect: init-read
        private String text = "a";
        private String other = "b";

        private static String orEmpty(String text) {
            return text == null ? "" : text;
        }

        private static int lengthOf(String text) {
            return text.length();
        }
    }

    static class Recursive {
        private final List<String> rows;

        Recursive(int depth) {
            down(depth);
            rows = new ArrayList<>();
        }

        private void down(int depth) {
            up(depth);
        }

        private void up(int depth) {
            rows.clear(); // expect: init-read
            if (depth > 0) down(depth - 1);
        }
    }

    static class Doubtful {
        private List<String> rows;

        Doubtful() {
            if (System.nanoTime() == 0) rows.clear(); // low: init-read
        }
    }
}
