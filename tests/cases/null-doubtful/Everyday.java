package doubtful;

import java.io.IOException;
import java.io.Writer;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;

/** Nulls that nothing in the method shows, and that an invariant may well rule out. */
public class Everyday {
    private final Map<String, Integer> counts = new HashMap<>();
    private Writer log;

    public Everyday(Writer log) {
        this.log = log;
    }

    public static int members(Map<String, java.util.List<String>> map, String name) {
        return map.get(name).size(); // expect: null-dereference
    }

    public int next(String name) {
        return counts.get(name) + 1; // expect: null-dereference
    }

    public int nextIfKnown(String name) {
        return counts.containsKey(name) ? counts.get(name) + 1 : 0;
    }

    public static boolean isTimeout(Exception e) {
        return e.getMessage().contains("timeout"); // expect: null-dereference
    }

    public static int width(ResultSet row) throws SQLException {
        return row.getString("x").length(); // expect: null-dereference
    }

    public void note(String text) throws IOException {
        log.write(text); // expect: null-dereference
    }

    public void noteIfOpen(String text) throws IOException {
        if (log != null) log.write(text);
    }

    public void close() throws IOException {
        if (log != null) log.close();
        log = null;
    }
}
