import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/** The generic types and methods that the generated programs use. */
@NullMarked
public final class Lib {
    private Lib() {}

    public static final class Box<T extends @Nullable Object> {
        T value;

        Box(T value) {
            this.value = value;
        }

        T get() {
            return value;
        }

        void set(T next) {
            value = next;
        }

        <R extends @Nullable Object> Box<R> map(Function<? super T, ? extends R> function) {
            return new Box<>(function.apply(value));
        }
    }

    public interface Source<T extends @Nullable Object> {
        T next();
    }

    static <T> @Nullable T nothing() {
        return null;
    }

    static <T extends @Nullable Object> T same(T value) {
        return value;
    }

    static <T extends @Nullable Object> T either(boolean flag, T one, T other) {
        return flag ? one : other;
    }

    static <T> T orElse(@Nullable T value, T fallback) {
        return value != null ? value : fallback;
    }

    static <T extends @Nullable Object> Box<T> box(T value) {
        return new Box<>(value);
    }

    static <T extends @Nullable Object> List<T> list(List<T> list) {
        return list;
    }

    static <T extends @Nullable Object> T first(List<? extends T> list) {
        return list.get(0);
    }

    static <T extends @Nullable Object> T call(Supplier<? extends T> supplier) {
        return supplier.get();
    }

    static <T extends @Nullable Object> T pull(Source<T> source) {
        return source.next();
    }

    static <T extends @Nullable Object> void copy(Box<? extends T> from, Box<? super T> to) {
        to.set(from.get());
    }
}
