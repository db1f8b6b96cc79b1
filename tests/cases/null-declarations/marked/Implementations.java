package marked;

import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Overrides, lambdas and method references of generic types. */
public class Implementations {
    interface Source<T extends @Nullable Object> {
        T next();
    }

    interface Sink<T extends @Nullable Object> {
        void put(T value);
    }

    interface Named {
        CharSequence name();
    }

    static class Gaps implements Source<String> {
        @Override public @Nullable String next() { return null; } // expect: null-override
    }

    static class HonestGaps implements Source<@Nullable String> {
        @Override public @Nullable String next() { return null; }
    }

    static class Picky implements Sink<@Nullable String> {
        @Override public void put(String value) {} // expect: null-override
    }

    static class Empty<T extends @Nullable Object> implements Source<T> {
        @Override public @Nullable T next() { return null; } // expect: null-override
    }

    static class Relay<T extends @Nullable Object> implements Sink<T> {
        @Override public void put(T value) {}
    }

    static class Covariant implements Named {
        @Override public @Nullable String name() { return null; } // expect: null-override
    }

    static class Base {
        public @Nullable CharSequence name() { return null; } // expect: null-override
    }

    static class Joined extends Base implements Named {}

    static class Blank {
        @Override public @Nullable String toString() { return null; } // expect: null-override

        @Override public boolean equals(Object other) { return other instanceof Blank; }

        @Override public int hashCode() { return 0; }
    }

    Source<@Nullable String> diamond() {
        return new Source<>() {
            @Override public @Nullable String next() { return null; }
        };
    }

    @Nullable String find() {
        return null;
    }

    @Nullable Integer count() {
        return null;
    }

    Source<String> nullLambda() { return () -> null; } // expect: null-override

    Source<@Nullable String> honestLambda() { return () -> null; }

    Supplier<String> nullSupplier() { return this::find; } // expect: null-override

    Supplier<@Nullable String> honestSupplier() { return this::find; }

    IntSupplier unboxed() { return this::count; } // expect: null-override

    Function<@Nullable String, Integer> unbound() { return String::length; } // expect: null-override

    Consumer<@Nullable String> trimming() { return text -> text.trim(); } // expect: null-dereference

    void each(List<@Nullable String> cells) {
        cells.forEach(cell -> cell.trim()); // expect: null-dereference
    }

    void eachPresent(List<String> cells) {
        cells.forEach(cell -> cell.trim());
    }

    Source<Void> nothing() { return () -> null; }
}
