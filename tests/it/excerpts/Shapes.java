import java.io.*;
import java.util.*;

class Shapes {
    private String name;
    private int count;

    enum Size { SMALL, LARGE }

    String conditions(String name, int limit, long size) {
        if (name == null || limit > 3 && !name.isEmpty()) {
            this.name = limit == 0 ? "none" : name.trim();
        } else if (size < 10L && name.charAt(0) == 'x') {
            count = (limit + 1) * 2;
        } else {
            throw new IllegalStateException("bad " + name + limit);
        }
        boolean isShort = limit < 2 || name instanceof Comparable;
        assert isShort;
        return String.format("%s %s", name, isShort);
    }

    int loops(List words, int[] sizes, BufferedReader reader) throws IOException {
        int total = 0;
        for (Object word : words) {
            if (word == null) {
                break;
            }
            total++;
        }
        for (int size : sizes) {
            total = total - size;
        }
        for (int i = 0; i < total; i += 2) {
            sizes[total++] = i;
        }
        String line = null;
        while ((line = reader.readLine()) != null) {
            System.out.println(line);
        }
        do {
            total--;
        } while (total > 5);
        return total;
    }

    void handlers(File file) throws IOException {
        InputStream in = null;
        try {
            in = new FileInputStream(file);
            count = in.read();
        } catch (FileNotFoundException | SecurityException e) {
            e.printStackTrace();
        } finally {
            if (in != null) {
                in.close();
            }
        }
        synchronized (file) {
            file.setReadable(true);
        }
    }

    int switches(Size size, List words) {
        switch (size) {
            case SMALL:
                words.removeIf(word -> word == size);
                break;
            case LARGE:
                words.forEach(Objects::hashCode);
                return 2;
            default:
                words.clear();
        }
        return 0;
    }

    class Inner {
        int nested(Shapes other) {
            name = other.name;
            return count;
        }
    }
}
