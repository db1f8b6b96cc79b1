import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.CodeSource;
import java.security.ProtectionDomain;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;

/**
 * A Java agent that lists each method of the class path that runs, with the caller of its first
 * run. Each line of the file that the option names is: the method, a tab, and the nearest caller on
 * the class path, or "reflection" if reflection or generated code lies between the two.
 */
public final class Tracer implements ClassFileTransformer {
  private static final int MOST_METHODS = 1 << 21;
  private static final String[] NAMES = new String[MOST_METHODS];
  private static final String[] CALLERS = new String[MOST_METHODS];
  private static final AtomicInteger COUNT = new AtomicInteger();
  private static final Map<String, Boolean> TRACED = new ConcurrentHashMap<>();
  private static final StackWalker WALKER =
      StackWalker.getInstance(
          Set.of(StackWalker.Option.SHOW_HIDDEN_FRAMES, StackWalker.Option.RETAIN_CLASS_REFERENCE));

  private Tracer() {}

  public static void premain(String output, Instrumentation instrumentation) {
    instrumentation.addTransformer(new Tracer());
    Runtime.getRuntime().addShutdownHook(new Thread(() -> write(Path.of(output))));
  }

  /** Called at the start of each traced method. */
  public static void enter(int method) {
    if (CALLERS[method] == null) {
      CALLERS[method] = "";
      CALLERS[method] =
          WALKER.walk(
              frames -> frames.skip(2).map(Tracer::asCaller).filter(it -> it != null).findFirst())
              .orElse("thread");
    }
  }

  /** Null for a frame that only passes a call on: the JDK's, or a lambda's. */
  private static String asCaller(StackWalker.StackFrame frame) {
    String name = frame.getClassName();
    if (TRACED.containsKey(name)) {
      return name + "#" + frame.getMethodName() + frame.getDescriptor();
    }
    ClassLoader loader = frame.getDeclaringClass().getClassLoader();
    boolean isOfJdk = loader == null || loader == ClassLoader.getPlatformClassLoader();
    boolean reflects =
        name.startsWith("jdk.internal.reflect.")
            || name.startsWith("java.lang.reflect.")
            || name.startsWith("java.lang.invoke.")
            || name.startsWith("jdk.proxy")
            || name.startsWith("com.sun.proxy.")
            || name.equals("java.lang.Class");
    return reflects || !(isOfJdk || name.contains("$$Lambda")) ? "reflection" : null;
  }

  @Override
  public byte[] transform(
      ClassLoader loader, String name, Class<?> old, ProtectionDomain domain, byte[] bytes) {
    CodeSource source = domain == null ? null : domain.getCodeSource();
    if (loader != ClassLoader.getSystemClassLoader()
        || source == null
        || name == null
        || name.startsWith("Tracer")
        || name.startsWith("org/objectweb/asm/")
        || loader.getResource(name + ".class") == null) {
      return null;
    }
    String owner = name.replace('/', '.');
    ClassReader reader = new ClassReader(bytes);
    ClassWriter writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS);
    reader.accept(new Probes(writer, owner), 0);
    TRACED.put(owner, true);
    return writer.toByteArray();
  }

  private static void write(Path output) {
    List<String> lines = new ArrayList<>();
    for (int method = 0; method < COUNT.get(); method++) {
      if (CALLERS[method] != null) {
        lines.add(NAMES[method] + "\t" + CALLERS[method]);
      }
    }
    try {
      Files.write(output, lines);
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  private static final class Probes extends ClassVisitor {
    private final String owner;

    Probes(ClassVisitor next, String owner) {
      super(Opcodes.ASM9, next);
      this.owner = owner;
    }

    @Override
    public MethodVisitor visitMethod(
        int access, String name, String descriptor, String signature, String[] exceptions) {
      MethodVisitor next = super.visitMethod(access, name, descriptor, signature, exceptions);
      return new MethodVisitor(Opcodes.ASM9, next) {
        @Override
        public void visitCode() {
          int method = COUNT.getAndIncrement();
          NAMES[method] = owner + "#" + name + descriptor;
          super.visitCode();
          super.visitLdcInsn(method);
          super.visitMethodInsn(Opcodes.INVOKESTATIC, "Tracer", "enter", "(I)V", false);
        }
      };
    }
  }
}
