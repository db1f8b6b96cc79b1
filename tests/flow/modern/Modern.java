import java.util.List;

class Modern {
    record Point(int x, Object y) {}

    static int patterns(Object value) {
        return switch (value) {
            case String text -> 1;
            case Integer number when number > 0 -> number;
            case Point(int x, String label) -> 2;
            case List<?> list -> list.size();
            case StringBuilder builder -> (Integer) value; // expect: flow-cast
            case Object other -> 3;
        };
    }

    private abstract static class Base {
        Base(int size) {
            describe(); // expect: init-escape
        }

        abstract void describe();
    }

    // Statements before super() can assign a field before the override reads it.
    static class Early extends Base {
        private final String name;

        Early(String name) {
            if (name.isEmpty()) throw new IllegalArgumentException();
            this.name = name;
            super(name.length());
        }

        void describe() {
            name.length();
        }
    }

    static class Late extends Base {
        private final String name;

        Late(String name) {
            int size = name.length();
            super(size);
            this.name = name;
        }

        void describe() {
            name.length(); // expect: init-read
        }
    }
}
