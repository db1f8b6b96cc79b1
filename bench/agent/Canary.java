package soundness;

/** Breaks a planted fact of each kind, to show that the agent would notice. */
final class Canary {
    private static String field;

    private Canary() {}

    private static String result() {
        return field;
    }

    private static void store(String text) {
        field = text;
    }

    public static void main(String[] arguments) {
        store(null);
        System.out.println(result());
    }
}
