package failures;

/** Uses Clojure's compiler before its runtime, so that their static initializers form a cycle. */
final class CompilerFirst {
    private CompilerFirst() {}

    public static void main(String[] arguments) throws ClassNotFoundException {
        Class.forName("clojure.lang.Compiler");
    }
}
