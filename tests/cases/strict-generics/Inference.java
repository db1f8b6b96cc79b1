package generics;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/** Inferred type arguments: nulls survive copies and streams, and correct code stays quiet. */
@NullMarked
public class Inference {
    record Guest(String name, @Nullable String table) {}

    static @Nullable String find(String key) {
        return key.isEmpty() ? null : key;
    }

    int copied(List<@Nullable String> cells) {
        return new ArrayList<>(cells).get(0).length(); // expect: null-dereference
    }

    List<String> collected(List<String> keys) {
        return keys.stream().map(Inference::find).collect(Collectors.toList()); // expect: null-override
    }

    List<String> present(List<String> keys) {
        return keys.stream().map(key -> find(key)).filter(Objects::nonNull).toList();
    }

    List<@Nullable String> declaredWider(List<@Nullable String> cells) {
        return cells.stream().filter(cell -> cell != null && !cell.isEmpty()).toList();
    }

    List<String> tables(List<Guest> guests) {
        return guests.stream().filter(guest -> guest.table() != null).map(Guest::table).toList();
    }

    int otherTest(List<Guest> guests) {
        Stream<Guest> named = guests.stream().filter(guest -> guest.table() != null || guest.name().isEmpty());
        return named.mapToInt(guest -> guest.table().length()).sum(); // expect: null-dereference
    }

    int mixed(List<Guest> guests) {
        Stream<Guest> all = Stream.concat(guests.stream().filter(guest -> guest.table() != null), guests.stream());
        return all.mapToInt(guest -> guest.table().length()).sum(); // expect: null-dereference
    }

    int optional(String key) {
        return Optional.of(key).map(Inference::find).map(found -> found.length()).orElse(0);
    }

    Comparator<Guest> byTable() {
        return Comparator.comparing(guest -> guest.table()); // expect: null-override
    }

    Comparator<Guest> nullsLast() {
        return Comparator.comparing(Guest::table, Comparator.nullsLast(Comparator.naturalOrder()));
    }

    Map<String, List<Integer>> grouped(List<String> words) {
        Map<String, List<Integer>> lengths = new HashMap<>();
        for (String word : words) {
            lengths.computeIfAbsent(word, key -> new ArrayList<>()).add(word.length());
        }
        return lengths;
    }

    List<String> guarded(@Nullable String word) {
        List<String> words = new ArrayList<>();
        if (word != null) {
            words.add(word);
        }
        return words;
    }

    List<String> unguarded(@Nullable String word) {
        List<String> words = new ArrayList<>();
        words.add(word); // expect: null-argument
        return words;
    }

    void counted(Map<String, Integer> counts, String word) {
        counts.compute(word, (key, old) -> old == null ? null : Integer.valueOf(old + 1));
        counts.compute(word, (key, old) -> old + 1); // expect: null-dereference
    }

    <T extends @Nullable Object> List<T> twice(T value, Function<T, T> step) {
        return Arrays.asList(value, step.apply(value));
    }

    int ownKeys(Map<String, String> names, StringBuilder log) {
        int width = 0;
        for (String key : names.keySet()) {
            log.append(key);
            width += names.get(key).length();
        }
        return width + names.keySet().stream().mapToInt(key -> names.get(key).length()).sum();
    }

    int otherKeys(Map<String, String> names, Map<String, String> others) {
        return names.keySet().stream().mapToInt(key -> others.get(key).length()).sum(); // expect: null-dereference
    }

    int keyOfNullableValue(Map<String, @Nullable String> names, String key) {
        return names.containsKey(key) ? names.get(key).length() : 0; // expect: null-dereference
    }
}
