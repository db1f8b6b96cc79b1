package soundness;

/** Breaks two planted facts, to show that the agent would notice. */
final class Canary {
    private static String field;

    private Canary() {}

    private static String result() {
        return field;
    }

    public static void main(String[] arguments) {
        System.out.println(result());
    }
}
