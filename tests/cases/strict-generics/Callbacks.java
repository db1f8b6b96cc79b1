package generics;

import java.util.function.IntSupplier;
import org.checkerframework.checker.nullness.qual.RequiresNonNull;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/** What a callback may rely on, and what an override may ask. */
@NullMarked
public class Callbacks {
    private @Nullable String kept;
    private @Nullable String cleared;
    private final String name;

    Callbacks(Callbacks other) {
        name = other.name.trim();
    }

    void update(String next, @Nullable String maybe) {
        kept = next;
        cleared = maybe;
    }

    IntSupplier ofKept() {
        return kept == null ? () -> 0 : () -> kept.length();
    }

    IntSupplier ofCleared() {
        return cleared == null ? () -> 0 : () -> cleared.length(); // expect: null-dereference
    }

    IntSupplier untested() {
        return () -> kept.length(); // expect: null-dereference
    }

    IntSupplier nested(@Nullable String word) {
        return word == null ? () -> 0 : () -> ((IntSupplier) () -> word.length()).getAsInt();
    }

    IntSupplier localClass(String sure, @Nullable String maybe) {
        class Width implements IntSupplier {
            @Override
            public int getAsInt() {
                int width = sure.length() + name.length();
                return width + maybe.length(); // expect: null-dereference
            }
        }
        return new Width();
    }

    abstract static class Base {
        @Nullable String label;

        abstract int width();
    }

    static class Demanding extends Base {
        @Override @RequiresNonNull("label") int width() { return label.length(); } // expect: null-override
    }
}
