package units;

import java.lang.annotation.ElementType;
import java.lang.annotation.Target;
import java.util.ArrayList;
import java.util.List;

/** Two hierarchies at once, through locals, fields, containers, calls and lambdas. */
abstract class Flows {
    @Target(ElementType.TYPE_USE) @interface Tainted {}

    @Target(ElementType.TYPE_USE) @interface Untainted {}

    @Target(ElementType.TYPE_USE) @interface PolyTainted {}

    @interface Metres {}

    @interface Seconds {}

    @Untainted String table = "users";
    @Tainted String scratch = "";
    private String remembered = "";
    private final List<String> history = new ArrayList<>();

    abstract @Tainted String input();

    abstract void execute(@Untainted String sql);

    abstract @Untainted String quote(@Tainted String text);

    abstract @PolyTainted String pad(@PolyTainted String text, String ignored);

    void locals(boolean flag) {
        String text = input();
        text = quote(text);
        execute(text);
        if (flag) {
            text = input();
        }
        execute(text); // expect: type-mismatch
    }

    void declaredLocal() {
        @Untainted String text = input(); // expect: type-mismatch
        System.out.println(text);
    }

    void loop() {
        String previous = "";
        for (int i = 0; i < 3; i++) {
            execute(previous); // expect: type-mismatch
            previous = input();
        }
    }

    void polymorphic() {
        execute(pad("a", input()));
        execute(pad(input(), "a")); // expect: type-mismatch
    }

    @PolyTainted String honest(@PolyTainted String text) {
        return text + "!";
    }

    @PolyTainted String dishonest(@PolyTainted String text) {
        return text + input(); // expect: type-mismatch
    }

    @Untainted String result() {
        return input().toUpperCase(); // expect: type-mismatch
    }

    void fields() {
        scratch = "safe";
        execute(scratch);
        execute(scratch); // expect: type-mismatch
        table = input(); // expect: type-mismatch
    }

    void remember() {
        remembered = input();
        history.add(input());
    }

    void recall() {
        execute(remembered); // expect: type-mismatch
        execute(history.get(0)); // expect: type-mismatch
    }

    void builder() {
        StringBuilder sql = new StringBuilder().append("SELECT ").append(input().length());
        execute(sql.toString());
        sql.append(" FROM ").append(input());
        execute(sql.toString()); // expect: type-mismatch
    }

    void array() {
        String[] parts = {"a", input()};
        execute(parts[0]); // expect: type-mismatch
    }

    private String same(String text, int depth) {
        return depth == 0 ? text : same(text, depth - 1);
    }

    private void run(String sql) {
        execute(sql); // expect: type-mismatch
    }

    String relay() {
        return input();
    }

    String echo(String text) {
        return text;
    }

    void inferred() {
        execute(same("a", 2));
        run(same(input(), 2));
    }

    Runnable captured() {
        String text = input();
        return () -> execute(text); // expect: type-mismatch
    }

    abstract static class Liar extends Flows {
        @Override
        String quote(String text) {
            return text; // expect: type-mismatch
        }
    }

    abstract @Metres int distance();

    abstract @Seconds int time();

    abstract void move(@Metres int distance);

    void units() {
        move(distance() + 2);
        move(distance() + time()); // expect: type-mismatch
    }
}
