package kinds;

import java.io.*;
import java.net.*;
import java.nio.file.*;
import java.sql.*;
import java.util.zip.*;
import store.Shelf;

/** Exceptions that ordinary input causes, beside those that it does not. */
public class Failures {
    int readsBeforeTheTry(Path path) throws IOException {
        InputStream in = Files.newInputStream(path); // expect: resource-leak
        int magic = in.read();
        try (in) {
            return magic + in.read();
        }
    }

    int parsesBeforeTheTry(Path path, String count) throws IOException {
        InputStream in = Files.newInputStream(path); // expect: resource-leak
        int length = Integer.parseInt(count);
        try (in) {
            return in.readNBytes(length).length;
        }
    }

    void onlyWrites(Path path) throws IOException {
        OutputStream out = Files.newOutputStream(path);
        out.write(1);
        out.flush();
        out.close();
    }

    Reader unknownEncoding(File file, String encoding) throws IOException {
        return new InputStreamReader(new FileInputStream(file), encoding); // expect: resource-leak
    }

    Reader knownEncoding(File file) throws IOException {
        return new InputStreamReader(new FileInputStream(file), "UTF-8");
    }

    ServerSocket portInUse(SocketAddress address) throws IOException {
        ServerSocket server = new ServerSocket(); // expect: resource-leak
        server.bind(address);
        return server;
    }

    ServerSocket closedIfInUse(SocketAddress address) throws IOException {
        ServerSocket server = new ServerSocket();
        try {
            server.bind(address);
        } catch (IOException e) {
            server.close();
            throw e;
        }
        return server;
    }

    // A socket that fails to connect closes itself.
    Socket refused(SocketAddress address) throws IOException {
        Socket socket = new Socket();
        socket.connect(address);
        return socket;
    }

    InputStream catchesTheWrongKind(File file, String count) throws IOException {
        InputStream in = new FileInputStream(file); // expect: resource-leak
        try {
            in.skipNBytes(Long.parseLong(count));
        } catch (NumberFormatException e) {
            in.close();
            throw e;
        }
        return in;
    }

    InputStream rethrowsToAnOuterHandler(File file, Runnable done) throws IOException {
        InputStream in = new FileInputStream(file);
        try {
            try {
                in.skipNBytes(4);
            } finally {
                done.run();
            }
        } catch (IOException e) {
            in.close();
            throw e;
        }
        return in;
    }

    ZipFile rejects(File file) throws IOException {
        ZipFile zip = new ZipFile(file); // expect: resource-leak
        if (zip.getEntry("index") == null) {
            throw new IOException("no index");
        }
        return zip;
    }

    int swallows(Connection connection, String sql) {
        try {
            Statement statement = connection.createStatement(); // expect: resource-leak
            int rows = statement.executeUpdate(sql);
            statement.close();
            return rows;
        } catch (SQLException e) {
            return -1;
        }
    }

    private static byte[] closesOnSuccess(InputStream in) throws IOException {
        byte[] all = in.readAllBytes();
        in.close();
        return all;
    }

    private static byte[] closesAlways(InputStream in) throws IOException {
        try (in) {
            return in.readAllBytes();
        }
    }

    int trustsHelpers(File file) throws IOException {
        int first = closesOnSuccess(new FileInputStream(file)).length; // expect: resource-leak
        return first + closesAlways(new FileInputStream(file)).length;
    }

    static class Table implements Closeable {
        private final RandomAccessFile file;
        final int rows;

        Table(File path) throws IOException {
            file = new RandomAccessFile(path, "r"); // expect: resource-leak
            rows = file.readInt();
        }

        Table(String path) throws IOException {
            file = new RandomAccessFile(path, "r");
            try {
                rows = file.readInt();
            } catch (IOException e) {
                close();
                throw e;
            }
        }

        @Override
        public void close() throws IOException {
            file.close();
        }
    }

    static class Framed extends FilterInputStream {
        Framed(InputStream in) throws IOException {
            super(in);
            if (in.read() != 'F') {
                throw new IOException("not framed");
            }
        }
    }

    int wrapperRejects(File file) throws IOException {
        try (InputStream in = new Framed(new FileInputStream(file))) { // expect: resource-leak
            return in.read();
        }
    }

    int wrapperInsideTheTry(File file) throws IOException {
        try (InputStream raw = new FileInputStream(file); InputStream in = new Framed(raw)) {
            return in.read();
        }
    }

    interface Attachment {
        InputStream content() throws IOException;

        InputStream openContent() throws IOException;
    }

    // No implementation is known, but the method closes it, so it takes it to be its own.
    int believesItOwns(Attachment attachment) throws IOException {
        InputStream in = attachment.content(); // expect: resource-leak
        int first = in.read();
        in.close();
        return first;
    }

    int ownerUnknown(Attachment attachment) throws IOException {
        return attachment.content().read();
    }

    int namedLikeAFactory(Attachment attachment) throws IOException {
        return attachment.openContent().read(); // expect: resource-leak
    }

    int overrideOnTheClassPath(Shelf shelf) throws IOException {
        return shelf.fetch("index").read(); // expect: resource-leak
    }

    interface Attempt<T> {
        T run() throws IOException;
    }

    static <T> T twice(Attempt<T> attempt) throws IOException {
        try {
            return attempt.run();
        } catch (IOException e) {
            return attempt.run();
        }
    }

    long throughARetryHelper(Path folder) throws IOException {
        return twice(() -> Files.list(folder)).count(); // expect: resource-leak
    }
}
