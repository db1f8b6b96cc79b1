package initescapes;

import java.lang.annotation.ElementType;
import java.lang.annotation.Target;
import java.util.List;

public class Escapes {
    @Target(ElementType.TYPE_USE)
    @interface UnderInitialization {}

    @Target(ElementType.TYPE_USE)
    @interface UnknownInitialization {}

    static Escapes latest;
    final Runnable task = this::refresh;
    Escapes peer;

    Escapes(List<Object> listeners, Escapes other) {
        latest = this; // expect: init-escape
        other.peer = this; // expect: init-escape
        listeners.add(this); // expect: init-escape
        listeners.add((Runnable) this::refresh); // expect: init-escape
        new Thread(this::refresh).start(); // expect: init-escape
        refresh(); // expect: init-escape
        publish();
        peer = this;
        listeners.forEach(listener -> peer = null);
        prepare();
        Log.note(this);
    }

    public void refresh() {}

    public void prepare(@UnderInitialization Escapes this) {}

    private void publish() {
        latest = this; // expect: init-escape
    }

    static class Log {
        static void note(@UnknownInitialization Object subject) {}
    }
}
