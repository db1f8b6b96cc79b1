package families;

import java.lang.annotation.ElementType;

/** Annotations go by their simple names, so these stand for every family that uses them. */
public class Names {
    enum When { ALWAYS, UNKNOWN, MAYBE, NEVER }

    enum DefaultLocation { PARAMETER, RETURN_TYPE, FIELD }

    @interface Nonnull { When when() default When.ALWAYS; }

    @interface Nullable {}

    @interface MaybeNull {}

    @interface UnknownNullness {}

    @interface TypeQualifierNickname {}

    @interface TypeQualifierDefault { ElementType[] value(); }

    @interface NonNullApi {}

    @interface NonNullFields {}

    @interface NonNullByDefault { DefaultLocation[] value() default {}; }

    @interface DefaultAnnotationForMethods { Class<?>[] value(); }

    @TypeQualifierNickname @Nonnull(when = When.MAYBE) @interface Optional {}

    @TypeQualifierNickname @Optional @interface Perhaps {}

    @TypeQualifierDefault(ElementType.METHOD) @Nonnull @interface SureResults {}

    interface Lookup {
        @MaybeNull String shaded();

        @Nonnull(when = When.MAYBE) String maybe();

        @Nonnull(when = When.UNKNOWN) String unknown();

        @Perhaps String nickname();

        void log(@Nullable Object... values);
    }

    int uses(Lookup lookup) {
        int width = lookup.unknown().length();
        width += lookup.shaded().length(); // expect: null-dereference
        width += lookup.maybe().length(); // expect: null-dereference
        width += lookup.nickname().length(); // expect: null-dereference
        lookup.log("a", null);
        return width;
    }

    @SureResults
    static class CustomDefault {
        String field;

        String result(String ignored) {
            field = null;
            return null; // expect: null-return
        }

        @UnknownNullness String unsure() {
            return null;
        }
    }

    @NonNullApi @NonNullFields
    static class Spring implements Lookup {
        String field = "";

        public String shaded() {
            field = null; // expect: null-store
            return null; // expect: null-return
        }

        public String maybe() { return ""; }

        public String unknown() { return ""; }

        public String nickname() { return ""; }

        public void log(@Nullable Object... values) {
            field = "" + values.length;
        }
    }

    @NonNullByDefault
    static class Eclipse {
        String result() {
            return null; // expect: null-return
        }

        @NonNullByDefault({})
        String cancelled() {
            return null;
        }

        @NonNullByDefault(DefaultLocation.PARAMETER)
        String replaced(String ignored) {
            return null;
        }
    }

    @DefaultAnnotationForMethods(Nonnull.class)
    static class FindBugs {
        String result() {
            return null; // expect: null-return
        }
    }
}
