import java.util.*;

/** The constructs of Java 9 to 25 for which javac adds code. */
public class Modern {
    public sealed interface Shape permits Circle, Pair, Unit {}
    public record Circle(double radius) implements Shape {}
    public record Pair(Shape left, Shape right) implements Shape {
        public Pair {
            Objects.requireNonNull(left);
        }
    }
    public enum Unit implements Shape { ONE, TWO }

    public static double area(Shape shape) {
        return switch (shape) {
            case Circle circle when circle.radius() > 9 -> 9;
            case Circle(double radius) -> radius * radius;
            case Pair(Circle unused, Unit _) -> 1;
            case Pair(Shape left, Shape right) -> area(left) + area(right);
            case Unit.ONE -> 1;
            case Unit.TWO -> 2;
        };
    }

    public static int withNullCase(String key) {
        Object value = System.getProperty(key);
        return switch (value) {
            case null -> 0;
            case String text -> text.length();
            case Integer unused -> 1;
            default -> value.hashCode();
        };
    }

    public static int stringWithNullCase(String key) {
        String value = System.getProperty(key);
        return switch (value) {
            case "a" -> value.length();
            case null -> 0;
            default -> value.length();
        };
    }

    public static int withoutNullCase(String key) {
        Object value = System.getProperty(key);
        return switch (value) { // expect: null-dereference
            case String text -> text.length();
            default -> 0;
        };
    }

    public static int exhaustive(Unit unit, Object other) {
        int base = switch (unit) {
            case ONE -> 1;
            case TWO -> {
                try {
                    yield Integer.parseInt("" + other);
                } catch (NumberFormatException _) {
                    yield 0;
                }
            }
        };
        return other instanceof Pair(Circle(var radius), var _) ? (int) radius : base;
    }

    public static class Checked extends ArrayList<String> {
        private static final long serialVersionUID = 1;
        private final String label;

        public Checked(String label) {
            this.label = label.strip();
            super(label.length());
        }

        @Override
        public String toString() {
            return label;
        }
    }
}
