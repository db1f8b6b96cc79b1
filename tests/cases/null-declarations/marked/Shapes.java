package marked;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.NullUnmarked;
import org.jspecify.annotations.Nullable;

/** Everyday marked code, right and wrong. */
public class Shapes {
    interface Cell<T extends @Nullable Object> {
        T get();

        void set(T value);

        void setAll(T[] values);

        default T getOr(T fallback) {
            T value = get();
            return value != null ? value : fallback;
        }
    }

    interface Plain<T> {
        T get();

        @Nullable T find();

        void set(T value);
    }

    interface Maybe<T> extends Cell<@Nullable T> {}

    interface Rows extends Iterable<@Nullable String> {}

    record Pair<A extends @Nullable Object, B>(A first, B second) {}

    record Names(List<@Nullable String> all, @Nullable String[] cells) {}

    static class Outer<T extends @Nullable Object> {
        final T item;

        Outer(T item) {
            this.item = item;
        }

        class Inner {
            int hash() {
                return item.hashCode(); // expect: null-dereference
            }
        }
    }

    static class Stack<T extends @Nullable Object> {
        private @Nullable Object[] items = new Object[8];
        private int size;

        @SuppressWarnings("unchecked")
        T pop() {
            T top = (T) items[--size];
            items[size] = null;
            return top;
        }
    }

    static @Nullable String shared;
    static final List<@Nullable String> SHARED = new ArrayList<>();
    static String[] names = {"a"};
    private final @Nullable String label = System.getenv("LABEL");
    private String title = "";
    private final Map<String, @Nullable Integer> limits = new HashMap<>();

    static @Nullable String maybe() {
        return shared;
    }

    static void need(String text) {}

    static void needAll(int count, String... texts) {}

    static <T extends @Nullable Object> T same(T value) {
        return value;
    }

    static <T> T present(T value) {
        return value;
    }

    static <T extends @Nullable Object> @NonNull T orFail(T value) {
        return value; // expect: null-return
    }

    static <T extends @Nullable Object> void toNonNull(T value) {
        present(value); // expect: null-argument
    }

    static <T extends @Nullable Object> String describe(T value) {
        return value == null ? "none" : value.toString();
    }

    static <T extends @Nullable Number, U extends T> int boundOfBound(U value) {
        return value.intValue(); // expect: null-dereference
    }

    int identity() {
        int width = same("a").length();
        return width + same(maybe()).length(); // expect: null-dereference
    }

    static <T extends @Nullable Object> T firstOr(List<? extends T> items, T fallback) {
        return items.isEmpty() ? fallback : items.get(0);
    }

    int fallback(List<String> names, @Nullable String tested) {
        int width = firstOr(names, "a").length() + (tested == null ? 0 : same(tested).length());
        return width + firstOr(names, null).length(); // expect: null-dereference
    }

    int explicitArgument() {
        return Shapes.<@Nullable String>same("a").length(); // allow: null-dereference
    }

    void nonNullBound() {
        present(maybe()); // expect: null-argument
    }

    int plain(Plain<String> plain) {
        plain.set(maybe()); // expect: null-argument
        return plain.get().length() + plain.find().length(); // expect: null-dereference
    }

    int supertypeAddsNull(Maybe<String> maybe) {
        maybe.set(null);
        return maybe.get().length(); // expect: null-dereference
    }

    void nullableIntoNonNull(Cell<String> cell, Cell<@Nullable String> source) {
        cell.set(source.get()); // expect: null-argument
    }

    void nonNullIntoNullable(Cell<String> cell, Cell<@Nullable String> target) {
        target.set(cell.get());
    }

    int nestedCells(Cell<Cell<@Nullable String>> cells) {
        return cells.get().get().length(); // expect: null-dereference
    }

    int nullableCell(Cell<@Nullable Cell<String>> cells) {
        return cells.get().get().length(); // expect: null-dereference
    }

    int arrayOfCells(Cell<@Nullable String>[] cells) {
        return cells[0].get().length(); // expect: null-dereference
    }

    int cellOfArrays(Cell<@Nullable String[]> cell) {
        int count = cell.get().length;
        return count + cell.get()[0].length(); // expect: null-dereference
    }

    int iterable(Rows rows) {
        int width = 0;
        for (String row : rows) {
            width += row.length(); // expect: null-dereference
        }
        return width;
    }

    int iterator(Collection<@Nullable String> rows) {
        Iterator<@Nullable String> each = rows.iterator();
        return each.next().length(); // expect: null-dereference
    }

    int values() {
        int sum = 0;
        for (Integer limit : limits.values()) {
            sum += limit; // expect: null-dereference
        }
        return sum;
    }

    int lookUp(String key) {
        return limits.get(key); // expect: null-dereference
    }

    int keyIsNoProof(String key) {
        return limits.containsKey(key) ? limits.get(key) : 0; // allow: null-dereference
    }

    int records(Pair<@Nullable String, String> pair, Names names) {
        int width = pair.second().length() + names.all().size() + names.cells().length;
        width += pair.first().length(); // expect: null-dereference
        width += names.all().get(0).length(); // expect: null-dereference
        return width + names.cells()[0].length(); // expect: null-dereference
    }

    int staticList() {
        return SHARED.get(0).length(); // expect: null-dereference
    }

    int testedElement(@Nullable String[] cells, List<@Nullable String> list, int i) {
        int width = cells[i] == null ? 0 : cells[i].length();
        return width + (list.get(i) != null ? list.get(i).length() : 0);
    }

    int otherElement(@Nullable String[] cells) {
        return cells[0] == null ? 0 : cells[1].length(); // expect: null-dereference
    }

    int storedElement(@Nullable String[] cells) {
        cells[0] = "a";
        return cells[0].length();
    }

    int clonedArray(@Nullable String[] cells) {
        return cells.clone()[0].length(); // expect: null-dereference
    }

    int copiedArray(@Nullable String[] cells) {
        return Arrays.copyOf(cells, 1)[0].length(); // expect: null-dereference
    }

    int asList(@Nullable String[] cells) {
        return Arrays.asList(cells).get(0).length(); // expect: null-dereference
    }

    int forEachCell(@Nullable String[] cells) {
        int width = 0;
        for (String cell : cells) {
            width += cell.length(); // expect: null-dereference
        }
        return width;
    }

    int inVarargs(@Nullable String... cells) {
        return cells[0].length(); // expect: null-dereference
    }

    void varargs(String @Nullable [] all, @Nullable String[] cells) {
        needAll(1, "a", maybe()); // expect: null-argument
        needAll(2, all); // expect: null-argument
        needAll(3, cells); // expect: null-argument
    }

    void grid(String[][] grid, @Nullable String[][] sparse) {
        sparse[0][0] = null;
        grid[0][0] = null; // expect: null-store
        sparse[1] = null; // expect: null-store
        names[0] = maybe(); // expect: null-store
    }

    void conditional(boolean flag) {
        title = flag ? "a" : null; // expect: null-store
    }

    String switched(int code) {
        return switch (code) { // expect: null-return
            case 0 -> "zero";
            default -> maybe();
        };
    }

    String optional() {
        need(Optional.ofNullable(maybe()).orElse("a"));
        need(Objects.toString(maybe(), "a"));
        need(String.valueOf(maybe()));
        return Optional.ofNullable(maybe()).orElse(null); // expect: null-return
    }

    String mapValue(Map<String, String> names) {
        return names.get("a"); // allow: null-return
    }

    String property() {
        return System.getProperty("shape"); // expect: null-return
    }

    Supplier<Integer> testedFinalField() {
        return label == null ? () -> 0 : () -> label.length();
    }

    Supplier<Integer> capturedUntested(@Nullable String text) {
        return () -> text.length(); // expect: null-dereference
    }

    Supplier<Integer> capturedTested(@Nullable String text) {
        return text == null ? () -> 0 : () -> text.length();
    }

    Runnable capturedByClass(@Nullable String text) {
        return new Runnable() {
            @Override
            public void run() {
                need(text); // allow: null-argument
            }
        };
    }

    Runnable boundReceiver(@Nullable String text) {
        return text::trim; // expect: null-dereference
    }

    Callable<@Nullable String> task() {
        return () -> null;
    }

    Function<String, @Nullable String> nullResult() {
        return text -> text.isEmpty() ? null : text;
    }

    Comparator<@Nullable String> nullsFirst() {
        return Comparator.nullsFirst(String::compareTo);
    }

    @NullUnmarked
    static String legacy(String text) {
        return text;
    }

    void unspecified() {
        need(legacy("a"));
        legacy(null);
    }
}
