package exposure;

import jarvet.qual.Peer;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Date;
import java.util.List;
import java.util.Map;
import java.util.Objects;

public class Exposure {
    public static class Careless {
        private static final int[] PRIMES = {2, 3, 5};
        private static Date epoch;
        private final byte[] key;
        private final List<String> names = new ArrayList<>();
        private Map<String, String> options;
        private String[] tags;

        public Careless(byte[] key, Map<String, String> options) {
            this.key = key; // expect: own-exposure
            this.options = Objects.requireNonNull(options); // expect: own-exposure
        }

        public static int[] primes() {
            return PRIMES; // expect: own-exposure
        }

        public static void setEpoch(Date date) {
            epoch = date; // expect: own-exposure
        }

        public ByteBuffer key() {
            return ByteBuffer.wrap(key); // expect: own-exposure
        }

        public Object names() {
            return names; // expect: own-exposure
        }

        public Map<String, String> options() {
            return options; // expect: own-exposure
        }

        public void setTags(String... given) {
            tags = given == null ? new String[0] : given; // expect: own-exposure
        }

        public List<String> tags() {
            return Arrays.asList(tags); // expect: own-exposure
        }
    }

    public static class Careful {
        private static final int[] NONE = {};
        public final int[] open = new int[4];
        private final byte[] key;
        private final Date created;
        private final Map<String, String> options;
        private final List<String> names = new ArrayList<>();
        private final List<String> view = Collections.unmodifiableList(names);
        private final String label;
        private int[] pending = new int[4];

        public Careful(byte[] key, Date created, Map<String, String> options, String label) {
            this.key = key.clone();
            this.created = new Date(created.getTime());
            this.options = Map.copyOf(options);
            this.label = label;
        }

        public static int[] none() {
            return NONE;
        }

        public int[] open() {
            return open;
        }

        public byte[] key() {
            return Arrays.copyOf(key, key.length);
        }

        public Date created() {
            return (Date) created.clone();
        }

        public Map<String, String> options() {
            return options;
        }

        public List<String> names(boolean live) {
            return live ? view : new ArrayList<>(names);
        }

        public String label() {
            return label;
        }

        public int[] takePending() {
            int[] taken = pending;
            pending = new int[4];
            return taken;
        }

        protected byte[] keyForSubclasses() {
            return key;
        }
    }

    /** Its annotations say that the sharing is meant. */
    public static class Declared {
        private int @Peer [] shared = new int[4];

        public int[] shared() {
            return shared;
        }
    }
}
