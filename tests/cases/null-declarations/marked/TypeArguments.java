package marked;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/** Type arguments through fields, locals, wildcards, bounds and generic methods. */
public class TypeArguments {
    static class Box<T extends @Nullable Object> {
        T value;

        Box(T value) {
            this.value = value;
        }

        T get() {
            return value;
        }

        @Nullable T peek() {
            return value;
        }

        @NonNull T require() {
            return Objects.requireNonNull(value);
        }

        void set(T next) {
            value = next;
        }

        void clear() {
            value = null; // expect: null-store
        }

        void reset() {
            set(null); // expect: null-argument
        }

        @SuppressWarnings("unchecked")
        T uncheckedCast(@Nullable Object any) {
            return (T) any;
        }

        T lessSure(@Nullable T maybe) {
            return maybe; // expect: null-return
        }

        T none() {
            return null; // expect: null-return
        }
    }

    static class Name extends Box<String> {
        Name() {
            super(null); // expect: null-argument
        }
    }

    static class Nickname extends Box<@Nullable String> {
        Nickname() {
            super(null);
        }

        int width() {
            return value.length(); // expect: null-dereference
        }
    }

    final Map<String, List<@Nullable String>> answers = new HashMap<>();
    final List<String> questions = new ArrayList<>();

    int throughField(Box<@Nullable String> box) {
        return box.value.length(); // expect: null-dereference
    }

    int throughNonNullField(Box<String> box) {
        return box.value.length();
    }

    void storeInField(Box<String> name, Box<@Nullable String> nickname) {
        nickname.value = null;
        name.value = null; // expect: null-store
    }

    int explicitUseWins(Box<String> name, Box<@Nullable String> nickname) {
        int width = nickname.require().length();
        return width + name.peek().length(); // expect: null-dereference
    }

    int testedThenRead(Box<@Nullable String> box) {
        return box.get() == null ? 0 : box.get().length();
    }

    int nested(String key) {
        List<@Nullable String> found = answers.get(key);
        return found == null ? 0 : found.get(0).length(); // expect: null-dereference
    }

    int annotatedLocal() {
        List<@Nullable String> cells = new ArrayList<>();
        cells.add(null);
        return cells.get(0).length(); // expect: null-dereference
    }

    int annotatedNew() {
        return new Box<@Nullable String>(null).get().length(); // expect: null-dereference
    }

    void erasedDiamond() {
        Box<@Nullable String> box = new Box<>(null);
        box.set(null);
    }

    void addToJdkCollection() {
        questions.add(null); // expect: null-argument
    }

    void addToJdkClass(ArrayList<String> names) {
        names.add(null); // expect: null-argument
    }

    void jdkMethodsThatTakeNull(Map<String, String> names, AtomicReference<String> current) {
        names.computeIfPresent("a", (key, old) -> null);
        current.set(null);
    }

    int upperBound(Box<? extends @Nullable CharSequence> box) {
        return box.get().length(); // expect: null-dereference
    }

    int nonNullUpperBound(Box<? extends CharSequence> box) {
        return box.get().length();
    }

    int unbounded(Box<?> box) {
        return box.get().hashCode(); // expect: null-dereference
    }

    void lowerBound(Box<? super @Nullable String> lenient, Box<? super String> strict) {
        lenient.set(null);
        strict.set(null); // expect: null-argument
    }

    <B extends Box<@Nullable String>> int throughBound(B box) {
        return box.get().length(); // expect: null-dereference
    }

    static <T extends @Nullable Object> T first(List<T> items) {
        return items.get(0);
    }

    int genericMethod(List<@Nullable String> maybe, List<String> sure) {
        int width = first(sure).length();
        return width + first(maybe).length(); // expect: null-dereference
    }

    int eitherList(boolean which, List<@Nullable String> a, List<@Nullable String> b) {
        return (which ? a : b).get(0).length(); // expect: null-dereference
    }

    int filtered(List<@Nullable String> cells) {
        return cells.stream().filter(Objects::nonNull).mapToInt(String::length).sum();
    }

    @SuppressWarnings("rawtypes")
    int raw(Box box) {
        return box.get().hashCode();
    }

    void print(List<String> lines) {}

    void printAny(List<? extends @Nullable String> lines) {}

    void passOn(List<@Nullable String> maybe) {
        printAny(maybe);
        printAny(questions);
        print(maybe); // expect: null-argument
    }

    String[] handBack(@Nullable String[] cells) {
        return cells; // expect: null-return
    }

    String[] literal(@Nullable String cell) {
        return new String[] {"a", cell}; // expect: null-store
    }

    @Nullable String[] literalWithGaps() {
        return new String[] {"a", null};
    }

    int annotatedArray() {
        @Nullable String[] cells = new String[2];
        cells[1] = null;
        return cells[0].length(); // expect: null-dereference
    }
}
