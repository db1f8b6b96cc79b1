package paths;

import java.io.*;
import java.nio.file.*;
import java.util.*;
import java.util.function.*;

/** Evidence within one method, and conditions that rule it out. */
public class LocalKinds {
    public enum Mode { READ, WRITE, APPEND }

    public static class Item {
        public String name;
        public int price;
    }

    private final List<Item> items = new ArrayList<>();
    private final Map<String, Item> byName = new HashMap<>();
    private boolean active;
    private StringBuilder log;
    private int level;

        public void start(StringBuilder log) {
        this.log = log;
        active = true;
    }

    public int priceOf(String name) {
        Item found = null;
        for (Item item : items) {
            if (item.name.equals(name)) found = item;
        }
        return found.price; // expect: null-dereference
    }

    // The loop may not run.
    public int lastPrice() {
        Item last = null;
        for (Item item : items) last = item;
        return last.price; // expect: null-dereference
    }

    public int dearest(List<Item> offers) {
        if (offers.isEmpty()) return 0;
        Item best = null;
        for (Item offer : offers) {
            if (best == null || offer.price > best.price) best = offer;
        }
        return best.price;
    }

    public int dearestOfArray(Item[] offers) {
        if (offers.length == 0) throw new IllegalArgumentException();
        Item best = null;
        for (int i = 0; i < offers.length; i++) {
            if (best == null || offers[i].price > best.price) best = offers[i];
        }
        return best.price;
    }

    public int afterConstantLoop() {
        String text = null;
        for (int i = 0; i < 10; i++) text = "round " + i;
        return text.length();
    }

    public int pastConstantLoop(boolean named) {
        String text = named ? "name" : null;
        int sum = 0;
        for (int i = 0; i < 100; i++) sum += i;
        return sum + text.length(); // expect: null-dereference
    }

    public int labelWhenActive() {
        String label = null;
        if (active) label = "on";
        return label.length(); // expect: null-dereference
    }

    public int labelOnlyWhenActive(List<String> out) {
        String label = null;
        if (active) label = "on";
        out.add("checked");
        return active ? label.length() : 0;
    }

    // The two fields are likely tied together.
    public void logAtLevel() {
        if (log != null) log.append('>');
        if (level > 0) log.append('!');
    }

    public int everyMode(Mode mode) {
        String flag = null;
        switch (mode) {
            case READ: flag = "r"; break;
            case WRITE: flag = "w"; break;
            case APPEND: flag = "a"; break;
        }
        return flag.length();
    }

    public int twoModes(Mode mode) {
        String flag = null;
        switch (mode) {
            case READ: flag = "r"; break;
            case WRITE: flag = "w"; break;
        }
        return flag.length(); // expect: null-dereference
    }

    public int sameMode(Mode mode) {
        String flag = mode == Mode.READ ? null : "w";
        return mode == Mode.WRITE ? flag.length() : 0;
    }

    public int sameBit(int flags) {
        String name = (flags & 4) != 0 ? "set" : null;
        return (flags & 4) == 0 ? 0 : name.length();
    }

    public int sameLong(long size) {
        byte[] buffer = size > 0 ? new byte[8] : null;
        return size >= 1 ? buffer.length : 0;
    }

    public int sameText(String kind) {
        String unit = kind.equals("length") ? "m" : null;
        return kind.equals("length") ? unit.length() : 0;
    }

    public int sameType(Object value) {
        String text = value instanceof String ? (String) value : null;
        return value instanceof String ? text.length() : 0;
    }

    public int stringSwitch(String kind) {
        String unit = null;
        switch (kind) {
            case "length": unit = "m"; break;
            case "mass": unit = "kg"; break;
        }
        return unit.length(); // expect: null-dereference
    }

    public int earlyFlag(boolean first, boolean a, boolean b, boolean c, boolean d, List<String> out) {
        if (first) out.add("first");
        if (a) out.add("a");
        if (b) out.add("b");
        if (c) out.add("c");
        String text = d ? null : "d";
        return first ? 0 : text.length(); // expect: null-dereference
    }

    public int openedInTry(Supplier<Reader> source) throws IOException {
        Reader reader = null;
        try {
            reader = source.get();
            return reader.read();
        } finally {
            reader.close(); // expect: null-dereference
        }
    }

    public int swallowed(String path) throws IOException {
        String text = null;
        try {
            text = Files.readString(Path.of(path));
        } catch (IOException e) {
            e.printStackTrace();
        }
        return text.length(); // expect: null-dereference
    }

    public int handledAnyhow(File folder) {
        try {
            return folder.list().length;
        } catch (RuntimeException e) {
            return 0;
        }
    }

    public int missingEntry(String name, List<String> out) {
        Item item = byName.get(name);
        if (item == null) out.add("unknown");
        return item.price; // expect: null-dereference
    }

    public int entryLookedUpTwice(String name) {
        return byName.get(name) == null ? 0 : byName.get(name).price;
    }

    public int entryMadeOnDemand(String name) {
        if (byName.get(name) == null) byName.put(name, new Item());
        return byName.get(name).price;
    }

    public int removedEntry(Map<String, Item> stock, String name) {
        stock.remove(name);
        return stock.get(name).price; // expect: null-dereference
    }

    public int headOfNewQueue() {
        Deque<String> jobs = new ArrayDeque<>();
        return jobs.peek().length(); // expect: null-dereference
    }

    public int headAfterPush(String job) {
        Deque<String> jobs = new ArrayDeque<>();
        jobs.push(job);
        return jobs.peek().length();
    }

    public int headWhileAny(Queue<String> jobs) {
        int work = 0;
        while (jobs.size() > 0) work += jobs.poll().length();
        return work;
    }

    public int home() {
        return System.getenv("PATHS_HOME").length(); // expect: null-dereference
    }

    public int separator() {
        return System.getProperty("line.separator").length() + System.getProperty("user.home").length();
    }

    public int setting(Properties settings) {
        return settings.getProperty("port").length(); // expect: null-dereference
    }

    public int everySetting(Properties settings) {
        int total = 0;
        for (String name : settings.stringPropertyNames()) total += settings.getProperty(name).length();
        return total;
    }

        public int settingIfPresent(Properties settings) {
        return settings.containsKey("port") ? settings.getProperty("port").length() : 0;
    }

    public boolean makeParent(String path) {
        return new File(path).getParentFile().mkdirs(); // expect: null-dereference
    }

    public boolean makeParentOfChild(File folder, String name) {
        return new File(folder, name).getParentFile().mkdirs();
    }

    public int resource(String name) throws IOException {
        try (InputStream in = LocalKinds.class.getResourceAsStream(name)) {
            return in.read(); // expect: null-dereference
        }
    }

    public int parsed() {
        return Integer.parseInt(System.getenv("PATHS_PORT")); // expect: null-argument
    }

    public List<String> listOf(String text, boolean present) {
        return List.of(present ? text : null); // expect: null-argument
    }

    public void pushed(String job, boolean present) {
        Deque<String> jobs = new ArrayDeque<>();
        jobs.push(present ? job : null); // expect: null-argument
    }

    public int lateOnResult(Map<String, String> names, String key) {
        String name = names.get(key);
        int length = name.length(); // expect: null-late-check
        return name == null ? 0 : length;
    }

    public int lateOnField() {
        int length = log.length(); // expect: null-late-check
        return log == null ? 0 : length;
    }

    public int yoda(String text, List<String> out) {
        if (null == text) out.add("none");
        return text.length(); // expect: null-dereference
    }

    public int elementTested(String[] cells, List<String> out) {
        if (cells[0] == null) out.add("blank");
        return cells[0].length(); // expect: null-dereference
    }

    public int elementMended(String[] cells, int index) {
        if (cells[index] == null) cells[index] = "";
        return cells[index].length();
    }

    public int elementCleared(String[] cells, int index) {
        cells[index] = null;
        return cells[index].length(); // expect: null-dereference
    }

        // The list is never made, so it does not matter which items there are.
    public void neverMade() {
        List<Item> dear = null;
        for (Item item : items) {
            if (item.price > level) dear.add(item); // expect: null-dereference
        }
    }

    // One null, one finding.
    public int twoUses(String text, boolean upper) {
        if (text == null) level++;
        int length = text.length(); // expect: null-dereference
        return length + text.trim().length();
    }
}
