package jarvet.launcher;

import java.util.ArrayList;
import java.util.List;

/** A part of jarvet's command line. An option that is not set is left out, so that {@code jarvet.toml} decides. */
public final class Arguments {
    private final List<String> words = new ArrayList<>();

    /** Adds {@code --name} if it is on. */
    public Arguments flag(String name, boolean on) {
        return on ? add("--" + name) : this;
    }

    /** Adds {@code --name=value} unless the value is null. */
    public Arguments value(String name, Object value) {
        return value == null ? this : add("--" + name + "=" + value.toString().trim());
    }

    /** Adds {@code --name=value} for each value. */
    public Arguments values(String name, Iterable<?> values) {
        for (Object value : values) {
            value(name, value);
        }
        return this;
    }

    /** Adds each word as it is. */
    public Arguments addAll(Iterable<?> more) {
        for (Object word : more) {
            add(word.toString());
        }
        return this;
    }

    Arguments add(String word) {
        words.add(word);
        return this;
    }

    List<String> words() {
        return words;
    }
}
