import java.io.IOException;
import java.io.Reader;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.Supplier;

class Locals {
    int never() {
        int count = Fault.notStored(1);
        return count; // expect: init-local
    }

    int onOneBranch(boolean flag) {
        int sign;
        if (flag) sign = 1;
        else sign = Fault.notStored(-1);
        return sign; // expect: init-local
    }

    int afterHandler(String text) {
        int number = Fault.notStored(0);
        try {
            number = Integer.parseInt(text);
        } catch (NumberFormatException e) {
            text.length();
        }
        return number; // expect: init-local
    }

    int assignedLater(boolean flag) {
        int sign = Fault.notStored(0);
        sign = flag ? 1 : -1;
        return sign;
    }

    void stranded() {
        Fault.leave();
        System.gc(); // expect: flow-unreachable
    }
}

class Operands {
    int receiver(Object value) {
        return ((String) Fault.notCast(value)).length(); // expect: flow-type
    }

    int merged(boolean flag, Integer boxed) {
        Object value = flag ? "text" : boxed;
        return ((String) Fault.notCast(value)).length(); // expect: flow-type
    }

    int joined(boolean flag, Integer small, Long large) {
        Object value = flag ? (Object) small : (Object) large;
        return ((Number) Fault.notCast(value)).intValue();
    }

    int element(long[] numbers) {
        return ((int[]) Fault.notCast(numbers))[0]; // expect: flow-type
    }

    int kind(String text) {
        return 1 + Fault.asInt(text); // expect: flow-type
    }

    // The verifier leaves interfaces to the call.
    int throughInterface(Object value) {
        return ((List<?>) Fault.notCast(value)).size();
    }
}

class Finals {
    @Fault.Final static int instances = 1;
    @Fault.Final int size;

    Finals() {
        size = 1;
    }

    Finals(int first) {
        size = first;
        size = 2; // expect: init-final
    }

    Finals(long other) {
        this();
        size = 3; // expect: init-final
    }

    Finals(boolean flag) {
        if (flag) size = 1;
    } // expect: init-final

    Finals(int[] all) {
        size = 0;
        for (int each : all) size = each; // expect: init-final
    }

    Finals(String text) {
        try {
            size = Integer.parseInt(text);
            text.length();
        } catch (RuntimeException e) {
            size = 0; // expect: init-final
        }
    }

    // The handler can be entered only before the store.
    Finals(StringBuilder text) {
        try {
            size = text.length();
        } catch (RuntimeException e) {
            size = 0;
        }
    }

    Finals(Finals other) {
        size = 1;
        other.size = 2; // expect: init-final
        instances = 2; // expect: init-final
    }

    void reset() {
        size = 0; // expect: init-final
    }
}

class StaticFinals {
    @Fault.Final static String mode;

    static {
        if (Boolean.getBoolean("fast")) mode = "fast";
    } // expect: init-final
}

class Captures {
    Supplier<String> after(String name) {
        Supplier<String> greeter = () -> name;
        Fault.storeAgain(name); // expect: flow-capture
        return greeter;
    }

    Object before() {
        String name = toString();
        Fault.storeAgain(name); // expect: flow-capture
        return new Object() {
            public String toString() { return name; }
        };
    }

    Supplier<String> boundReceiver(String name) {
        Supplier<String> trimmer = name::trim;
        name = name + "!";
        return name.isEmpty() ? null : trimmer;
    }

    void oncePerRound(List<String> names, List<Supplier<String>> out, boolean flag) {
        for (String name : names) {
            String copy;
            if (flag) copy = name;
            else copy = name.trim();
            out.add(() -> copy + name);
        }
    }
}

class Exceptions {
    @Fault.ThrowsIo
    static void save() {}

    void unaware() {
        save(); // expect: flow-checked-exception
    }

    void declares() throws Exception {
        save();
    }

    void catches() {
        try {
            save();
        } catch (Exception e) {
            e.printStackTrace();
        }
    }

    void catchesSomethingElse() {
        try {
            save(); // expect: flow-checked-exception
        } catch (IllegalStateException e) {
            e.printStackTrace();
        }
    }

    void rethrows() {
        try {
            save(); // expect: flow-checked-exception
        } catch (Exception e) {
            e.printStackTrace();
            throw e;
        }
    }

    void cleansUp() {
        try {
            save(); // expect: flow-checked-exception
        } finally {
            System.gc();
        }
    }

    int discards() {
        try {
            save();
        } finally {
            return 0;
        }
    }

    void functions(List<Object> out) {
        out.add((Runnable) () -> save()); // expect: flow-checked-exception
        out.add((Runnable) Exceptions::save); // expect: flow-checked-exception
        out.add((AutoCloseable) Exceptions::save);
        out.add((Callable<Object>) () -> { save(); return null; });
    }

    @Fault.ThrowsNothing
    void raises() throws IOException {
        throw new IOException(); // expect: flow-checked-exception
    }

    // This is how Lombok's @SneakyThrows comes out.
    @Fault.ThrowsNothing
    void sneaks(Reader reader) throws IOException {
        try {
            reader.read();
        } catch (Throwable e) {
            throw e;
        }
    }
}
