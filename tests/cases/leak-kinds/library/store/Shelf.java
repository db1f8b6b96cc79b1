package store;

import java.io.*;

public abstract class Shelf {
    public abstract InputStream fetch(String name) throws IOException;

    static class OnDisk extends Shelf {
        @Override
        public InputStream fetch(String name) throws IOException {
            return new FileInputStream(name);
        }
    }
}
