package generics;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/** A new array has nullable elements until each of them is assigned. */
@NullMarked
public class NewArrays {
    String[] byLoop(String[] words) {
        String[] trimmed = new String[words.length];
        for (int i = 0; i < words.length; i++) {
            trimmed[i] = words[i].trim();
        }
        return trimmed;
    }

    String[] loopSkips(String[] words) {
        String[] trimmed = new String[words.length];
        for (int i = 0; i < trimmed.length; i++) {
            if (!words[i].isEmpty()) {
                trimmed[i] = words[i].trim();
            }
        }
        return trimmed; // expect: null-return
    }

    String[] loopBreaks(String[] words) {
        String[] copy = new String[words.length];
        for (int i = 0; i < copy.length; i++) {
            copy[i] = words[i];
            if (words[i].isEmpty()) {
                break;
            }
        }
        return copy; // expect: null-return
    }

    String[] byIndex(boolean flag) {
        String[] pair = new String[2];
        pair[1] = flag ? "a" : "b";
        pair[0] = "c";
        return pair;
    }

    String[] oneIndexAtTimes(boolean flag) {
        String[] pair = new String[2];
        pair[0] = "a";
        if (flag) {
            pair[1] = "b";
        }
        return pair; // expect: null-return
    }

    String[] byFill(int count) {
        String[] blanks = new String[count];
        Arrays.fill(blanks, "");
        return blanks;
    }

    String[] appended(String[] words, String last) {
        String[] longer = Arrays.copyOf(words, words.length + 1);
        longer[words.length] = last;
        return longer;
    }

    String[] ofList(List<String> words, int way) {
        if (way == 0) {
            return words.toArray(new String[words.size()]);
        }
        return way == 1 ? words.toArray(String[]::new) : words.stream().toArray(String[]::new);
    }

    String[][] grid() {
        return new String[2][2]; // expect: null-return
    }

    void copiedInto(@Nullable String[] cells, String[] words) {
        System.arraycopy(cells, 0, words, 0, 1); // expect: null-argument
    }

    int testedElement(@Nullable String[] cells, int index) {
        return cells[index] == null ? 0 : cells[index].length();
    }

    int ofPlatform(String line) {
        return line.split(",")[0].length();
    }
}
