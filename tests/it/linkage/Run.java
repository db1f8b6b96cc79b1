/** Calls {@code run} of each named class, and prints the linkage error that it throws, or "ok". */
public class Run {
  public static void main(String[] classes) throws ReflectiveOperationException {
    for (String name : classes) {
      try {
        Runnable client = (Runnable) Class.forName(name).getConstructor().newInstance();
        client.run();
        System.out.println("ok");
      } catch (LinkageError error) {
        System.out.println(error.getClass().getSimpleName());
      }
    }
  }
}
