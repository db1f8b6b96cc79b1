package kinds;

import java.io.*;
import java.util.*;
import org.checkerframework.checker.mustcall.qual.*;

/** Resources in fields, and objects that hold one without closing it. */
public class Fields {
    static class Pair implements Closeable {
        private final InputStream first;
        private final InputStream second;

        Pair(InputStream first, InputStream second) {
            this.first = first;
            this.second = second;
        }

        @Override
        public void close() throws IOException {
            first.close(); // expect: resource-leak
            second.close();
        }
    }

    static class CarefulPair implements Closeable {
        private final InputStream first;
        private final InputStream second;

        CarefulPair(InputStream first, InputStream second) {
            this.first = first;
            this.second = second;
        }

        @Override
        public void close() throws IOException {
            try {
                first.close();
            } finally {
                second.close();
            }
        }
    }

    static class Draft implements Closeable {
        private final Writer out;
        private boolean isDirty;

        Draft(String path) throws IOException {
            out = new FileWriter(path); // expect: resource-leak
        }

        void add(String text) throws IOException {
            out.write(text);
            isDirty = true;
        }

        @Override
        public void close() throws IOException {
            if (isDirty) {
                out.close();
            }
        }
    }

    static class Once implements Closeable {
        private final Writer out;
        private boolean isClosed;

        Once(String path) throws IOException {
            out = new FileWriter(path);
        }

        @Override
        public void close() throws IOException {
            if (!isClosed) {
                isClosed = true;
                out.close();
            }
        }
    }

    static class Log implements Closeable {
        private Writer out;

        void moveTo(String path) throws IOException {
            out = new FileWriter(path); // expect: resource-leak
        }

        void rotateTo(String path) throws IOException {
            close();
            out = new FileWriter(path);
        }

        void startAt(String path) throws IOException {
            if (out == null) {
                out = new FileWriter(path);
            }
        }

        @Override
        public void close() throws IOException {
            if (out != null) {
                out.close();
            }
        }
    }

    static class Promised implements Closeable {
        private final @Owning Reader text;

        Promised(Reader text) {
            this.text = text;
        }

        @Override
        public void close() {} // expect: resource-leak
    }

    @InheritableMustCall("stop")
    abstract static class Pump {
        @CreatesMustCallFor("this")
        void restart() {}

        void stop() {}
    }

    static class WaterPump extends Pump {}

    void restartsAndForgets() {
        Pump pump = new WaterPump(); // expect: resource-leak
        pump.stop();
        pump.restart();
    }

    void restartsAndStops() {
        Pump pump = new WaterPump();
        pump.stop();
        pump.restart();
        pump.stop();
    }

    static class ClosingParser {
        private final Reader text;

        ClosingParser(Reader text) {
            this.text = text;
        }

        int parse() throws IOException {
            try (text) {
                return text.read();
            }
        }
    }

    int parserCloses(String path) throws IOException {
        return new ClosingParser(new FileReader(path)).parse();
    }

    void closesEachElement(String path) throws IOException {
        List<Reader> readers = new ArrayList<>();
        readers.add(new FileReader(path));
        for (Reader reader : readers) {
            reader.close();
        }
    }

    void closesWhatIsPresent(String path) throws IOException {
        Optional<Reader> reader = Optional.of(new FileReader(path));
        if (reader.isPresent()) {
            reader.get().close();
        }
    }
}
