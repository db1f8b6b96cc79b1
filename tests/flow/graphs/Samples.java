import java.util.function.Supplier;

class Samples {
    int size;

    static int handlers(String text) {
        int stage = 0;
        try {
            stage = Integer.parseInt(text);
            stage = 10 / stage;
        } catch (NumberFormatException e) {
            return stage;
        } finally {
            System.gc();
        }
        return stage;
    }

    static Supplier<String> dynamic(String name, long id) {
        String label = name + id;
        return () -> label;
    }

    static int numbers(int a, int b) {
        int k = 3 << 1;
        int x;
        if (a > b) x = (b - a) * k;
        else x = (b - a) + k;
        while (x > 0) x -= k;
        if (k > 6) a = 0;
        return a + x;
    }

    static Object types(boolean flag, Integer small, Long large, Object any) {
        Object number = flag ? (Object) small : (Object) large;
        return any instanceof String ? any : number;
    }

    Samples(int code) {
        switch (code) {
            case 1, 2 -> size = 1;
            default -> { }
        }
    }
}
