package families;

import java.lang.annotation.ElementType;
import java.lang.annotation.Target;
import java.util.concurrent.CompletableFuture;
import org.checkerframework.checker.nullness.qual.NonNull;
import org.jetbrains.annotations.NotNull;
import org.jetbrains.annotations.Nullable;
import org.jspecify.annotations.NullMarked;

/** Defaults and marks of frameworks and compilers. They go by their simple names. */
public class Defaults {
    enum DefaultLocation { PARAMETER, RETURN_TYPE, TYPE_BOUND, RECORD_COMPONENT }

    @interface NonNullByDefault { DefaultLocation[] value(); }

    @Target(ElementType.TYPE_USE) @interface UnknownKeyFor {}

    @interface Entity {}

    @interface JsonProperty {}

    @interface RequestParam { boolean required() default true; String defaultValue() default ""; }

    @NonNullByDefault(DefaultLocation.RECORD_COMPONENT)
    record Pin(String label) {
        String other() {
            return null;
        }
    }

    Pin component() {
        return new Pin(null); // expect: null-argument
    }

    @NonNullByDefault({DefaultLocation.PARAMETER, DefaultLocation.TYPE_BOUND})
    interface Bounded {
        <N extends Number> void number(N value);

        <T> void anything(T value);
    }

    void bounds(Bounded bounded) {
        bounded.anything(null);
        bounded.number(null); // expect: null-argument
    }

    /** The Checker Framework's compiler writes this on a result that its author left alone. */
    @UnknownKeyFor @NonNull String writtenByCompiler() {
        return null;
    }

    @NonNull String writtenByAuthor() {
        return null; // expect: null-return
    }

    static @NotNull String @Nullable [] nullableArray() {
        return null;
    }

    static @Nullable String @NotNull [] nullableElements() {
        return new String[1];
    }

    int brackets() {
        int count = nullableElements().length;
        count += nullableElements()[0].length(); // expect: null-dereference
        return count + nullableArray().length; // expect: null-dereference
    }

    @NullMarked @Entity
    static class Row {
        String title;
    }

    @NullMarked
    static class Document { // expect: init-field
        @JsonProperty String title;
        String unmapped;
    }

    @NullMarked
    static class Mapped {
        @JsonProperty String title;
    }

    int request(@RequestParam(required = false) String absent, @RequestParam(required = false, defaultValue = "a") String given) {
        int width = given.length();
        return width + absent.length(); // expect: null-dereference
    }

    static class Unannotated {
        void completes(CompletableFuture<String> future) {
            future.whenComplete((result, failure) -> failure.printStackTrace()); // expect: null-dereference
        }
    }
}
