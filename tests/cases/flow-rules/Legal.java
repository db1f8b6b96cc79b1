package flowrules;

import java.io.Closeable;
import java.io.IOException;
import java.io.Reader;
import java.util.Optional;

/** Code that javac accepts, though its bytecode seems to let a checked exception out. */
class Legal {
    interface Quiet {
        void close();
    }

    interface Both extends Closeable, Quiet {}

    interface Task<X extends Exception> {
        void run() throws X;
    }

    void inheritsTwoDeclarations(Both both) {
        both.close();
    }

    String genericThrows(Task<RuntimeException> task, Optional<String> name) {
        task.run();
        return name.orElseThrow(IllegalStateException::new);
    }

    void preciseRethrow(Reader reader) throws IOException {
        try {
            reader.read();
        } catch (Throwable e) {
            e.printStackTrace();
            throw e;
        }
    }

    void resource(Reader reader) throws IOException {
        try (reader) {
            reader.read();
        }
    }

    int[] arrayClone(int[] numbers) {
        return numbers.clone();
    }

    @SuppressWarnings("unchecked")
    static <X extends Throwable> void sneak(Throwable e) throws X {
        throw (X) e;
    }

    void sneaky() {
        Legal.<RuntimeException>sneak(new IOException());
    }
}
