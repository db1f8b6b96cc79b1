package initrules;

import org.jspecify.annotations.NullMarked;

@NullMarked
class NonNullFields {
    @interface Initializer {}

    static class Framework {
        String started;
        String forgotten;

        Framework() {} // expect: init-field

        @Initializer
        void start() {
            started = "";
        }
    }

    static class AllByFramework {
        String started;

        @Initializer
        void start() {
            reset();
        }

        private void reset() {
            started = "";
        }
    }

    static class Helpers {
        String name;

        Helpers(boolean flag) {
            sometimes(flag);
        } // expect: init-field

        Helpers(int code) {
            sometimes(code > 0);
            if (name == null) name = "";
        }

        Helpers(long code) {
            if (code > 0) fill(this);
            else fail();
        }

        private void sometimes(boolean flag) {
            if (flag) name = "";
        }

        private static void fill(Helpers target) {
            target.name = "";
        }

        private static void fail() {
            throw new IllegalArgumentException();
        }
    }
}
