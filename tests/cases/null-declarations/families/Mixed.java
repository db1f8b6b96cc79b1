package families;

import javax.annotation.CheckForNull;
import javax.annotation.Nonnull;
import javax.annotation.ParametersAreNonnullByDefault;
import org.checkerframework.checker.nullness.qual.EnsuresNonNull;
import org.checkerframework.checker.nullness.qual.EnsuresNonNullIf;
import org.checkerframework.checker.nullness.qual.MonotonicNonNull;
import org.checkerframework.checker.nullness.qual.NonNull;
import org.checkerframework.checker.nullness.qual.Nullable;
import org.checkerframework.checker.nullness.qual.PolyNull;
import org.checkerframework.checker.nullness.qual.RequiresNonNull;
import org.checkerframework.dataflow.qual.SideEffectFree;
import org.jetbrains.annotations.Contract;
import org.jetbrains.annotations.NotNull;

/** Each kind of declaration, verified in its own method and across families. */
public class Mixed {
    interface Service {
        @Nonnull String name();

        void rename(@CheckForNull String name);

        @SideEffectFree int size();

        @Contract("_ -> param1") @Nullable String echo(@Nullable String text);

        @Contract("null, _ -> false; _, null -> false") boolean both(@Nullable String a, @Nullable String b);

        @Contract("true -> fail") void refuse(boolean condition);

        @Contract("-> fail") void abort();

        @EnsuresNonNull({"#1", "#2"}) void require(@Nullable Object a, @Nullable Object b);

        @PolyNull String join(@PolyNull String a, @PolyNull String b);
    }

    abstract static class Weaker implements Service {
        @Override public @Nullable String name() { return null; } // expect: null-override

        @Override public void rename(@NotNull String name) {} // expect: null-override
    }

    /** The default gives way to the parameter that it overrides. */
    @ParametersAreNonnullByDefault
    abstract static class Defaulted implements Service {
        @Override
        public void rename(String name) {
            name.trim(); // expect: null-dereference
        }
    }

    @Nonnull String id = "";
    @CheckForNull String alias;
    @MonotonicNonNull String cache;
    static @Nullable String global;

    void stores(@Nullable String maybe, @Nullable String other) {
        alias = maybe;
        id = maybe; // expect: null-store
        cache = other; // expect: null-store
    }

    int afterQuery(Service service) {
        return alias != null && service.size() > 0 ? alias.length() : 0;
    }

    int clauses(Service service, @Nullable String a, @Nullable String b, @Nullable String c, @Nullable String d) {
        int width = service.echo("a").length();
        width += service.both(a, b) ? a.length() + b.length() : 0;
        service.refuse(c == null);
        if (d == null) {
            service.abort();
        }
        return width + c.length() + d.length();
    }

    int ensured(Service service, @Nullable String a, @Nullable String b) {
        service.require(a, b);
        return a.length() + b.length();
    }

    int polymorphic(Service service, @NonNull String sure, @Nullable String maybe) {
        int width = service.join(sure, "b").length();
        return width + service.join(sure, maybe).length(); // expect: null-dereference
    }

    static @PolyNull String honest(@PolyNull String text) {
        return text == null ? null : text.trim();
    }

    static @PolyNull String dishonest(@PolyNull String text) {
        if (text == null || text.isEmpty()) {
            return null; // expect: null-return
        }
        return text;
    }

    static @PolyNull String careless(@PolyNull String text) {
        return text.trim(); // expect: null-dereference
    }

    @Contract("null -> fail")
    static void lenient(@Nullable Object value) {
        if (value == null) {
            return; // expect: null-contract
        }
    }

    @Contract("null -> false")
    static boolean isSet(@Nullable String text) {
        if (text == null) {
            return true; // expect: null-contract
        }
        return !text.isEmpty();
    }

    @Contract("null -> false")
    static boolean isText(@Nullable Object value) {
        return value instanceof String;
    }

    @EnsuresNonNullIf(expression = "#1", result = false)
    static boolean isMissing(@Nullable String text) {
        return text == null || text.isEmpty();
    }

    @EnsuresNonNullIf(expression = "#1", result = true)
    static boolean isInverted(@Nullable String text) {
        return text == null; // expect: null-contract
    }

    @RequiresNonNull("global")
    static int globalWidth() {
        return global.length();
    }

    @RequiresNonNull({"alias", "cache"})
    int widths() {
        return alias.length() + cache.length();
    }

    @EnsuresNonNull("cache")
    void fill() {
        cache = "a";
    }

    @EnsuresNonNull("cache")
    void fillByHelper() {
        fill();
    }

    @EnsuresNonNull("alias")
    void fillWith(@Nullable String maybe) {
        alias = maybe;
    } // expect: null-contract

    int preconditions() {
        int width = global == null ? 0 : globalWidth();
        fill();
        return width + widths(); // expect: null-contract
    }

    int unmetStatic() {
        return globalWidth(); // expect: null-contract
    }

    int undone() {
        alias = "a";
        fill();
        alias = null;
        return widths(); // expect: null-contract
    }
}
