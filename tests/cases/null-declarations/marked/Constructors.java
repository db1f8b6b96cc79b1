package marked;

import org.jspecify.annotations.Nullable;

/** Constructors whose descriptors differ from their source. */
public class Constructors {
    record Span(String from, @Nullable String to) {
        Span {
            from = from.trim();
        }
    }

    record Loose(@Nullable String from, String to) {
        Loose {
            from = from.trim(); // expect: null-dereference
        }
    }

    class Generic<T> {
        Generic(T item, @Nullable String note) {}
    }

    static class Shape {
        Shape(@Nullable String label) {}
    }

    void records() {
        new Span("a", null);
        new Span(null, "b"); // expect: null-argument
    }

    void inner() {
        new Generic<>("a", null);
        new Generic<String>(null, "b"); // expect: null-argument
    }

    Shape anonymous(@Nullable String captured) {
        return new Shape(null) {
            @Override
            public String toString() {
                return "shape " + captured;
            }
        };
    }

    static void localInStaticMethod(Constructors other, @Nullable String captured) {
        class Local {
            final String text;

            Local(Constructors owner, @Nullable String note, String title) {
                text = title + note + captured;
            }
        }
        new Local(other, null, "a");
        new Local(other, "a", null); // expect: null-argument
    }

    /** The annotation of an inner class's type has a step in its path. */
    int innerType(@Nullable Generic<String> generic) {
        return generic.hashCode(); // expect: null-dereference
    }
}
