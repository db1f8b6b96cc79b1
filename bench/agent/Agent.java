package soundness;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.nio.file.Path;
import java.security.ProtectionDomain;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.FieldVisitor;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;

/**
 * Checks jarvet's facts while a program runs: a result at each of its method's returns, a field at
 * each store and each read, and the rest by {@link Behaviour}. The system properties {@code
 * soundness.facts} and {@code soundness.results} name its files.
 */
public final class Agent implements ClassFileTransformer {
    private static final List<String> TOOLING =
            List.of("soundness/Agent", "soundness/Behaviour", "soundness/Effects", "soundness/Facts", "org/objectweb/asm/");

    /** A class's fields as {@code name:descriptor}, and its supertypes in the order of resolution. */
    private record Outline(Set<String> fields, List<String> supertypes) {}

    private final Map<String, Outline> outlines = new ConcurrentHashMap<>();

    private Agent() {}

    public static void premain(String options, Instrumentation instrumentation) throws IOException {
        Facts.load(Path.of(System.getProperty("soundness.facts")));
        Path results = Path.of(System.getProperty("soundness.results"));
        Runtime.getRuntime().addShutdownHook(new Thread(() -> Facts.write(results)));
        instrumentation.addTransformer(new Agent());
    }

    @Override
    public byte[] transform(ClassLoader loader, String name, Class<?> old, ProtectionDomain domain, byte[] bytes) {
        // Another loader's classes might not see `Facts`.
        if (loader != ClassLoader.getSystemClassLoader() || name == null || isTooling(name)) {
            return null;
        }
        try {
            ClassReader reader = new ClassReader(bytes);
            ClassWriter writer = new ClassWriter(reader, 0);
            reader.accept(new ClassVisitor(Opcodes.ASM9, writer) {
                @Override
                public MethodVisitor visitMethod(int flags, String method, String type, String generic, String[] thrown) {
                    MethodVisitor next = super.visitMethod(flags, method, type, generic, thrown);
                    return new Behaviour(new Checks(next, name, method, type), name, flags, method, type);
                }
            }, 0);
            return writer.toByteArray();
        } catch (RuntimeException e) {
            // The JVM would swallow it, and the class would go unchecked in silence.
            Facts.fail(name, e);
            return null;
        }
    }

    private static boolean isTooling(String name) {
        for (String prefix : TOOLING) {
            if (name.startsWith(prefix)) {
                return true;
            }
        }
        return false;
    }

    /** The class that declares the field which an instruction names through {@code owner}, or null. */
    private String declarer(String owner, String field) {
        if (owner.startsWith("java/")) {
            return null;
        }
        Outline outline = outlines.computeIfAbsent(owner, Agent::readOutline);
        if (outline.fields().contains(field)) {
            return owner;
        }
        for (String supertype : outline.supertypes()) {
            String declarer = declarer(supertype, field);
            if (declarer != null) {
                return declarer;
            }
        }
        return null;
    }

    private static Outline readOutline(String name) {
        try (InputStream bytes = ClassLoader.getSystemResourceAsStream(name + ".class")) {
            if (bytes == null) {
                return new Outline(Set.of(), List.of());
            }
            ClassReader reader = new ClassReader(bytes);
            Set<String> fields = new HashSet<>();
            reader.accept(new ClassVisitor(Opcodes.ASM9) {
                @Override
                public FieldVisitor visitField(int flags, String field, String type, String generic, Object value) {
                    fields.add(field + ":" + type);
                    return null;
                }
            }, ClassReader.SKIP_CODE);
            return new Outline(fields, Stream.concat(Stream.of(reader.getInterfaces()), Stream.of(reader.getSuperName())).toList());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private final class Checks extends MethodVisitor {
        private final String className;
        private final String methodName;
        private final Integer resultFact;

        Checks(MethodVisitor next, String className, String methodName, String descriptor) {
            super(Opcodes.ASM9, next);
            this.className = className;
            this.methodName = methodName;
            this.resultFact = Facts.numberOf("result " + className + "." + methodName + descriptor);
        }

        @Override
        public void visitInsn(int opcode) {
            if (opcode == Opcodes.ARETURN) {
                checkTop(resultFact);
            }
            super.visitInsn(opcode);
        }

        @Override
        public void visitFieldInsn(int opcode, String owner, String name, String descriptor) {
            String field = name + ":" + descriptor;
            String declarer = descriptor.length() > 1 ? declarer(owner, field) : null;
            Integer fact = declarer == null ? null : Facts.numberOf("field " + declarer + "." + field);
            boolean isStore = opcode == Opcodes.PUTFIELD || opcode == Opcodes.PUTSTATIC;
            if (isStore) {
                checkTop(fact);
            }
            super.visitFieldInsn(opcode, owner, name, descriptor);
            // A fact starts to hold when the field's own initializer has run.
            String initializer = opcode == Opcodes.GETSTATIC ? "<clinit>" : "<init>";
            if (!isStore && !(className.equals(declarer) && methodName.equals(initializer))) {
                checkTop(fact);
            }
        }

        @Override
        public void visitMaxs(int stack, int locals) {
            super.visitMaxs(stack + 2, locals);
        }

        private void checkTop(Integer fact) {
            if (fact != null) {
                super.visitInsn(Opcodes.DUP);
                super.visitLdcInsn(fact);
                super.visitMethodInsn(Opcodes.INVOKESTATIC, "soundness/Facts", "check", "(Ljava/lang/Object;I)V", false);
            }
        }
    }
}
