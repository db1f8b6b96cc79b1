package shapes;

import java.io.*;
import java.sql.*;
import java.util.*;
import java.util.concurrent.locks.Lock;
import org.checkerframework.checker.mustcall.qual.*;

/** The program's own closeable classes. */
public class Owners {
    static class Held implements AutoCloseable {
        private final Lock lock;

        Held(Lock lock) {
            this.lock = lock;
            lock.lock();
        }

        @Override
        public void close() {
            lock.unlock();
        }
    }

    void forgetsLock(Lock lock) {
        new Held(lock); // expect: resource-leak
    }

    static class Lease implements AutoCloseable {
        private final Deque<Lease> pool;

        Lease(Deque<Lease> pool) {
            this.pool = pool;
        }

        @Override
        public void close() {
            pool.push(this);
        }
    }

    void forgetsLease(Deque<Lease> pool) {
        new Lease(pool); // expect: resource-leak
    }

    static class Counter implements AutoCloseable {
        private boolean closed;
        private int count;

        void add() {
            ensureOpen();
            count++;
        }

        int total() {
            if (!closed) {
                throw new IllegalStateException("close it first");
            }
            return count;
        }

        private void ensureOpen() {
            if (closed) {
                throw new IllegalStateException("closed");
            }
        }

        @Override
        public void close() {
            closed = true;
        }
    }

    void holdsNothing() {
        new Counter().add();
    }

    int refusesOnceClosed() {
        Counter counter = new Counter();
        counter.close();
        int total = counter.total();
        counter.add(); // expect: resource-closed
        return total;
    }

    static class Lazy implements Closeable {
        private Writer out;

        void log(String path) throws IOException {
            if (out == null) {
                out = new FileWriter(path);
            }
        }

        boolean isStarted() {
            return out != null;
        }

        @Override
        public void close() throws IOException {
            if (out != null) {
                out.close();
            }
        }
    }

    boolean neverOpens() {
        return new Lazy().isStarted();
    }

    void opensLater(String path) throws IOException {
        new Lazy().log(path); // expect: resource-leak
    }

    static class Shield extends FilterInputStream {
        Shield(InputStream in) {
            super(in);
        }

        @Override
        public void close() {}
    }

    int shielded(String path) throws IOException {
        try (InputStream in = new Shield(new FileInputStream(path))) { // expect: resource-leak
            return in.read();
        }
    }

    int readsPastShield(InputStream in) throws IOException {
        new BufferedInputStream(new Shield(in)).close();
        return in.read();
    }

    static class Sticky extends FilterInputStream {
        Sticky(InputStream in) {
            super(in);
        }

        @Override
        public void close() {}

        void release() throws IOException {
            super.close();
        }
    }

    void closedByAnotherName(String path) throws IOException {
        new Sticky(new FileInputStream(path)).release();
    }

    static class Section extends FilterInputStream {
        private final boolean closesSource;

        Section(InputStream in, boolean closesSource) {
            super(in);
            this.closesSource = closesSource;
        }

        @Override
        public void close() throws IOException {
            if (closesSource) {
                super.close();
            }
        }
    }

    int readsPastSection(InputStream in) throws IOException {
        new Section(in, false).close();
        return in.read();
    }

    static class NamedFile extends FileInputStream {
        NamedFile(String name) throws IOException {
            super(name + ".dat");
        }
    }

    int opensInSuperclass() throws IOException {
        return new NamedFile("index").read(); // expect: resource-leak
    }

    static class Layers implements Closeable {
        private final InputStream file;
        private final Reader text;

        Layers(String path) throws IOException {
            file = new FileInputStream(path);
            text = new InputStreamReader(file);
        }

        int read() throws IOException {
            return text.read();
        }

        @Override
        public void close() throws IOException {
            text.close();
        }
    }

    int readsClosedOwner(String path) throws IOException {
        Layers layers = new Layers(path);
        layers.close();
        return layers.read(); // expect: resource-closed
    }

    static class Service {
        private Writer log;

        void start(String path) throws IOException {
            log = new FileWriter(path);
        }

        void stop() throws IOException {
            log.close();
        }
    }

    static class Hoarder {
        private final Writer log;

        Hoarder(String path) throws IOException {
            log = new FileWriter(path); // expect: resource-leak
        }

        void note() throws IOException {
            log.write("note");
        }
    }

    static class Session implements AutoCloseable {
        private final Connection connection;
        private final Statement statement;

        Session(String url) throws SQLException {
            connection = DriverManager.getConnection(url);
            statement = connection.createStatement();
        }

        @Override
        public void close() throws SQLException {
            connection.close();
        }
    }

    private final Map<String, Reader> cache = new HashMap<>();

    Reader cached(String path) throws IOException {
        Reader reader = cache.get(path);
        if (reader == null) {
            reader = new FileReader(path);
            cache.put(path, reader);
        }
        return reader;
    }

    int readsCached(String path) throws IOException {
        return cached(path).read();
    }

    interface Source {
        InputStream open() throws IOException;
    }

    static class FileSource implements Source {
        @Override
        public InputStream open() throws IOException {
            return new FileInputStream("data");
        }
    }

    int throughInterface(Source source) throws IOException {
        return source.open().read(); // expect: resource-leak
    }

    InputStream retrying(String path, int tries) throws IOException {
        return tries == 0 ? new FileInputStream(path) : retrying(path, tries - 1);
    }

    int throughRecursion(String path) throws IOException {
        return retrying(path, 3).read(); // expect: resource-leak
    }

    @MustCall("stop")
    static class Engine {
        void run() {}

        void stop() {}
    }

    void stopsEngine() {
        Engine engine = new Engine();
        engine.run();
        engine.stop();
    }

    void forgetsEngine() {
        new Engine().run(); // expect: resource-leak
    }

    @MustCall({})
    static class Exempt extends NamedFile {
        Exempt() throws IOException {
            super("exempt");
        }
    }

    int declaredToHoldNothing() throws IOException {
        return new Exempt().read();
    }

    interface Decoder {
        @MustCallAlias
        Reader decode(@MustCallAlias InputStream in);
    }

    void closesAlias(Decoder decoder, String path) throws IOException {
        decoder.decode(new FileInputStream(path)).close();
    }

    int dropsAlias(Decoder decoder, String path) throws IOException {
        return decoder.decode(new FileInputStream(path)).read(); // expect: resource-leak
    }
}
