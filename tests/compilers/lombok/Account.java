import java.io.*;
import java.util.List;
import lombok.*;

@Data
@Builder(toBuilder = true)
@AllArgsConstructor
public class Account {
    @NonNull private final String owner;
    @With private String note;
    @Singular private final List<String> tags;
    @Builder.Default private String currency = "EUR";
    @Getter(lazy = true) private final String summary = summarize();

    private String summarize() {
        return owner.isEmpty() ? null : owner;
    }

    @Value
    public static class Entry {
        @NonNull String label;
        int[] amounts;
    }

    @NoArgsConstructor(force = true)
    @RequiredArgsConstructor
    @EqualsAndHashCode
    public static class Row {
        @NonNull private final String key;
    }

    @SneakyThrows
    @Synchronized
    public int firstByte(@NonNull File file) {
        @Cleanup InputStream in = new FileInputStream(file);
        return in.read();
    }

    public int firstChar(java.util.function.Supplier<Reader> open) throws IOException {
        @Cleanup Reader reader = open.get();
        return reader.read();
    }

    public int fault(File folder) {
        return folder.list().length; // expect: null-dereference
    }
}
