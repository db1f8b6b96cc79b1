import java.io.BufferedReader;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

/** Has no annotations: the stub names the sources and sinks, and the rest is inferred. */
class Search {
    private static String ask(BufferedReader console) throws IOException {
        String line = console.readLine();
        return line == null ? "" : line.trim();
    }

    private static String query(String name) {
        return "SELECT * FROM users WHERE name = '" + name + "'";
    }

    static ResultSet injectable(BufferedReader console, Statement statement) throws IOException, SQLException {
        return statement.executeQuery(query(ask(console))); // expect: type-mismatch
    }

    static ResultSet constant(Statement statement) throws SQLException {
        return statement.executeQuery(query("admin"));
    }

    static boolean prepared(BufferedReader console, Connection connection) throws IOException, SQLException {
        try (PreparedStatement statement = connection.prepareStatement("SELECT * FROM users WHERE name = ?")) {
            statement.setString(1, ask(console));
            return statement.execute();
        }
    }
}
