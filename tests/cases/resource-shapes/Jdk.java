package shapes;

import java.io.*;
import java.net.*;
import java.nio.file.*;
import java.sql.*;
import java.util.*;
import java.util.concurrent.Executor;
import java.util.stream.Stream;
import java.util.zip.*;

/** What the JDK opens, wraps, borrows and closes along the way. */
public class Jdk {
    void lines(Path path) throws IOException {
        Files.lines(path).forEach(System.out::println); // expect: resource-leak
    }

    void printWriter(String path) throws IOException {
        new PrintWriter(path).println("done"); // expect: resource-leak
    }

    void prepareCall(Connection connection) throws SQLException {
        connection.prepareCall("call tidy()").execute(); // expect: resource-leak
    }

    boolean closedThroughStatement(Connection connection) throws SQLException {
        Statement statement = connection.createStatement();
        try {
            return statement.executeQuery("select 1").next();
        } finally {
            statement.close();
        }
    }

    private static ResultSet query(Statement statement) throws SQLException {
        return statement.executeQuery("select 1");
    }

    boolean childFromHelper(Statement statement) throws SQLException {
        try (statement) {
            return query(statement).next();
        }
    }

    boolean childOfBorrowed(Statement statement) throws SQLException {
        return query(statement).next(); // expect: resource-leak
    }

    ResultSet unwrapped(Statement statement) throws SQLException {
        return query(statement).unwrap(ResultSet.class);
    }

    private static Reader decode(InputStream in) {
        return new BufferedReader(new InputStreamReader(in));
    }

    Reader wrappedByHelper(String path) throws IOException {
        return decode(new FileInputStream(path));
    }

    int wrappedByHelperAndDropped(String path) throws IOException {
        return decode(new FileInputStream(path)).read(); // expect: resource-leak
    }

    Properties load(String path) throws IOException {
        Properties settings = new Properties();
        settings.load(new FileInputStream(path)); // expect: resource-leak
        return settings;
    }

    Properties loadXml(String path) throws IOException {
        Properties settings = new Properties();
        settings.loadFromXML(new FileInputStream(path));
        return settings;
    }

    void download(URL url, Path target) throws IOException {
        Files.copy(url.openStream(), target); // expect: resource-leak
    }

    int disconnects(HttpURLConnection connection) throws IOException {
        try {
            return connection.getInputStream().read();
        } finally {
            connection.disconnect();
        }
    }

    FileDescriptor descriptor(File file) throws IOException {
        return new RandomAccessFile(file, "r").getFD();
    }

    int required(String path) throws IOException {
        try (InputStream in = Objects.requireNonNull(new FileInputStream(path))) {
            return in.read();
        }
    }

    void lambdaOnlyWrites(List<String> lines, String path) throws IOException {
        PrintWriter out = new PrintWriter(path); // expect: resource-leak
        lines.forEach(line -> out.println(line));
    }

    void lambdaCloses(Executor executor, String path) throws IOException {
        PrintWriter out = new PrintWriter(path);
        executor.execute(out::close);
    }

    Stream<String> escapesItsBlock(Path path) throws IOException {
        Stream<String> kept;
        try (Stream<String> lines = Files.lines(path)) {
            kept = lines;
        }
        return kept.map(String::trim); // expect: resource-closed
    }

    int entryOfClosedArchive(String path, ZipEntry entry) throws IOException {
        InputStream in;
        try (ZipFile zip = new ZipFile(path)) {
            in = zip.getInputStream(entry);
        }
        return in.read(); // expect: resource-closed
    }

    int entryClosedButNotArchive(String path, ZipEntry entry) throws IOException {
        ZipFile zip = new ZipFile(path); // expect: resource-leak
        try (InputStream in = zip.getInputStream(entry)) {
            return in.read();
        }
    }

    void socketClosedByItsStream(Socket socket) throws IOException {
        socket.getOutputStream().close();
        socket.getInputStream(); // expect: resource-closed
    }

    void closesBothStreams(Socket socket) throws IOException {
        socket.getInputStream().close();
        socket.getOutputStream().close();
    }

    private static ResultSet rowsOfClosedStatement(Connection connection) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            return statement.executeQuery("select 1");
        }
    }

    boolean readsClosedResult(Connection connection) throws SQLException {
        ResultSet rows = rowsOfClosedStatement(connection);
        return rows.next(); // expect: resource-closed
    }

    void flushAfterClose(Writer writer, OutputStream stream) throws IOException {
        stream.close();
        stream.flush();
        writer.close();
        writer.flush(); // expect: resource-closed
    }

    // The caller can close the statement through the rows.
    ResultSet leadsBackToStatement(Connection connection) throws SQLException {
        Statement statement = connection.createStatement();
        try {
            return query(statement);
        } catch (SQLException e) {
            statement.close();
            throw e;
        }
    }

    ResultSet losesStatementIfQueryFails(Connection connection) throws SQLException {
        return query(connection.createStatement()); // expect: resource-leak
    }

    boolean closesOnlyTheChild(Connection connection) throws SQLException {
        Statement statement = connection.createStatement(); // expect: resource-leak
        try (ResultSet rows = query(statement)) {
            return rows.next();
        }
    }

    InputStream doesNotLeadBack(String path, ZipEntry entry) throws IOException {
        return new ZipFile(path).getInputStream(entry); // expect: resource-leak
    }

    int drainsPipe(PipedOutputStream source) throws IOException {
        InputStream sink = new PipedInputStream(source);
        source.close();
        return sink.read();
    }

    String scannerAfterClose(Path path) throws IOException {
        Scanner scanner = new Scanner(path);
        scanner.close();
        return scanner.next(); // expect: resource-closed
    }

    void bufferAfterClose(byte[] data) throws IOException {
        OutputStream bytes = new ByteArrayOutputStream();
        bytes.close();
        bytes.write(data);
    }
}
