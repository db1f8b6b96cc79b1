import java.lang.reflect.InvocationTargetException;

/** Runs the programs P0 to P(n-1) both ways, and prints those that throw a NullPointerException. */
public final class Runner {
    private Runner() {}

    public static void main(String[] arguments) throws ReflectiveOperationException {
        for (int number = 0; number < Integer.parseInt(arguments[0]); number++) {
            if (fails("P" + number, true) || fails("P" + number, false)) {
                System.out.println("P" + number);
            }
        }
    }

    private static boolean fails(String program, boolean flag) throws ReflectiveOperationException {
        try {
            Class.forName(program).getMethod("run", boolean.class).invoke(null, flag);
            return false;
        } catch (InvocationTargetException thrown) {
            return thrown.getCause() instanceof NullPointerException;
        }
    }
}
