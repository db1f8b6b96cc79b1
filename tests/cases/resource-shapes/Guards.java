package shapes;

import java.io.*;
import java.net.*;
import java.nio.channels.*;
import java.nio.file.*;
import java.util.*;

/** Conditions that decide whether a resource is still this method's to close. */
public class Guards {
    private InputStream given;

    int nonNull(String path) throws IOException {
        InputStream in = null;
        try {
            in = new FileInputStream(path);
            return in.read();
        } finally {
            if (Objects.nonNull(in)) {
                in.close();
            }
        }
    }

    int absentResource() throws IOException {
        InputStream in = Guards.class.getResourceAsStream("data");
        if (in == null) {
            return -1;
        }
        try (in) {
            return in.read();
        }
    }

    boolean probesResource() {
        return Guards.class.getResourceAsStream("data") != null; // expect: resource-leak
    }

    void unlessClosed(String host) throws IOException {
        Socket socket = new Socket(host, 7);
        if (!socket.isClosed()) {
            socket.close();
        }
    }

    void unlessStandard(String path) throws IOException {
        PrintStream out = path.isEmpty() ? System.out : new PrintStream(path);
        out.println("done");
        if (out != System.out) {
            out.close();
        }
    }

    void ifCloseable(String path) throws IOException {
        Appendable out = new FileWriter(path);
        out.append("done");
        if (out instanceof Closeable closeable) {
            closeable.close();
        }
    }

    int sameFieldTwice(String path) throws IOException {
        InputStream in = given == null ? new FileInputStream(path) : given;
        try {
            return in.read();
        } finally {
            if (given == null) {
                in.close();
            }
        }
    }

    private static void fail(String message) {
        throw new IllegalStateException(message);
    }

    int helperThatThrows(String path) throws IOException {
        InputStream in = new FileInputStream(path);
        if (in.available() == 0) {
            fail("empty");
            return -1;
        }
        try (in) {
            return in.read();
        }
    }

    private static int drain(InputStream in, boolean close) throws IOException {
        int count = in.available();
        if (close) {
            in.close();
        }
        return count;
    }

    private static int drainTwice(InputStream in, boolean close) throws IOException {
        return 2 * drain(in, close);
    }

    int flagCloses(String path) throws IOException {
        return drainTwice(new FileInputStream(path), true);
    }

    int flagLeavesOpen(String path) throws IOException {
        return drainTwice(new FileInputStream(path), false); // expect: resource-leak
    }

    int flagUnknown(String path, boolean close) throws IOException {
        return drain(new FileInputStream(path), close);
    }

    int readAfterFlag(InputStream in) throws IOException {
        drain(in, true);
        return in.read(); // expect: resource-closed
    }

    private static byte[] readAndClose(InputStream in) throws IOException {
        try (in) {
            return in.readAllBytes();
        }
    }

    int resultTellsWhetherClosed(InputStream in, int length) throws IOException {
        int size = length < 10 ? readAndClose(in).length : length;
        return size < 10 ? size : in.read();
    }

    void restoreIfOpen(SocketChannel channel, SocketAddress address) throws IOException {
        try {
            channel.connect(address);
        } catch (IOException e) {
            channel.close();
            throw e;
        } finally {
            if (channel.isOpen()) {
                channel.configureBlocking(true);
            }
        }
    }

    int closedOnOnePath(InputStream in, boolean early) throws IOException {
        if (early) {
            in.close();
        }
        return in.read(); // expect: resource-closed
    }

    int closedOrRead(InputStream in, boolean early) throws IOException {
        if (early) {
            in.close();
        }
        return early ? -1 : in.read();
    }

    void serveForever(ServerSocket server) throws IOException {
        while (true) {
            Socket client = server.accept(); // expect: resource-leak
            client.getOutputStream().write(1);
        }
    }

    void reopenEachRound(List<Path> paths) throws IOException {
        for (Path path : paths) {
            try (Reader in = new InputStreamReader(Files.newInputStream(path), "UTF-8")) {
                in.read();
            }
        }
    }
}
