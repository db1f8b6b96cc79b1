import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.TypeInsnNode;
import org.objectweb.asm.tree.VarInsnNode;

/**
 * {@code Mutate JAR DIRECTORY} makes one random change to each method, writes the changed classes,
 * and prints what the JVM's verifier says of each changed method on its own.
 */
public final class Mutate implements Opcodes {
    private static final String[] CLASSES = {
        "java/lang/Object", "java/lang/String", "java/lang/Number", "java/lang/Integer",
        "java/util/List", "java/lang/Exception", "[I", "[Ljava/lang/Object;",
    };

    /** Instructions that take and leave the same number of stack slots. */
    private static final int[][] ALIKE = {
        {IALOAD, FALOAD, AALOAD, BALOAD, CALOAD, SALOAD},
        {IASTORE, FASTORE, AASTORE, BASTORE, CASTORE, SASTORE},
        {IRETURN, FRETURN, ARETURN, ATHROW},
        {LRETURN, DRETURN},
        {IADD, FADD, ISUB, IMUL, IAND},
        {LADD, DADD, LMUL, DMUL},
        {ICONST_0, ICONST_1, FCONST_0, ACONST_NULL},
        {ARRAYLENGTH, INEG, I2F},
    };

    private final Map<String, byte[]> originals = new TreeMap<>();
    private final Random random = new Random(5);
    private final ClassLoader hierarchy = new Loader(Map.of());

    private Mutate() {}

    public static void main(String[] arguments) throws IOException {
        Mutate mutate = new Mutate();
        mutate.read(Path.of(arguments[0]));
        for (String name : mutate.originals.keySet()) {
            Path file = Path.of(arguments[1], name + ".class");
            Files.createDirectories(file.getParent());
            Files.write(file, mutate.mutateClass(name));
        }
    }

    private void read(Path jar) throws IOException {
        try (ZipFile zip = new ZipFile(jar.toFile())) {
            for (ZipEntry entry : Collections.list(zip.entries())) {
                String name = entry.getName();
                if (name.endsWith(".class") && !name.contains("-")) {
                    originals.put(name.replace(".class", ""), zip.getInputStream(entry).readAllBytes());
                }
            }
        }
    }

    private byte[] mutateClass(String name) {
        ClassNode node = new ClassNode();
        new ClassReader(originals.get(name)).accept(node, ClassReader.SKIP_FRAMES);
        List<MethodNode> methods = new ArrayList<>(node.methods);
        for (MethodNode method : methods) {
            String mutation = mutate(method);
            if (mutation != null) {
                node.methods = List.of(method);
                System.out.println(String.join("\t",
                        name.replace('/', '.'), method.name, method.desc, mutation, verdict(node)));
            }
        }
        node.methods = methods;
        ClassWriter writer = new ClassWriter(0);
        node.accept(writer);
        return writer.toByteArray();
    }

    /** Returns the kind of change made, or null if none applies. Stack heights never change. */
    private String mutate(MethodNode method) {
        InsnList code = method.instructions;
        for (int attempt = 0; attempt < 40 && code.size() > 0; attempt++) {
            AbstractInsnNode insn = code.get(random.nextInt(code.size()));
            // Most instructions name a local, and would crowd out the others.
            if (insn instanceof VarInsnNode local && random.nextInt(3) == 0) {
                return mutateLocal(method, local);
            } else if (insn.getOpcode() == CHECKCAST && random.nextBoolean()) {
                code.remove(insn);
                return "drop a cast";
            } else if (insn.getOpcode() == CHECKCAST || insn.getOpcode() == ANEWARRAY) {
                ((TypeInsnNode) insn).desc = CLASSES[random.nextInt(CLASSES.length)];
                return "change a class";
            } else if (insn instanceof MethodInsnNode call && call.name.equals("<init>")
                    && call.desc.equals("()V") && !method.name.equals("<init>")) {
                code.set(call, new InsnNode(POP));
                return "drop a constructor call";
            } else if (insn instanceof MethodInsnNode call && call.desc.endsWith(";") && random.nextInt(4) == 0) {
                call.desc = call.desc.substring(0, call.desc.indexOf(')')) + ")Ljava/lang/Object;";
                return "widen a result";
            }
            for (int[] family : ALIKE) {
                for (int opcode : family) {
                    if (opcode == insn.getOpcode() && random.nextInt(3) == 0) {
                        code.set(insn, new InsnNode(family[random.nextInt(family.length)]));
                        return "change an opcode";
                    }
                }
            }
        }
        return null;
    }

    private String mutateLocal(MethodNode method, VarInsnNode local) {
        int opcode = local.getOpcode();
        boolean isWide = opcode == LLOAD || opcode == DLOAD || opcode == LSTORE || opcode == DSTORE;
        if (opcode >= ISTORE && random.nextBoolean()) {
            method.instructions.set(local, new InsnNode(isWide ? POP2 : POP));
            return "drop a store";
        }
        local.var = random.nextInt(method.maxLocals + 1);
        method.maxLocals += 2;
        return "change a slot";
    }

    /** The stack map is computed afresh, so that the verifier judges the code and not stale frames. */
    private String verdict(ClassNode node) {
        ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_FRAMES) {
            @Override
            protected ClassLoader getClassLoader() {
                return hierarchy;
            }
        };
        byte[] bytes;
        try {
            node.accept(writer);
            bytes = writer.toByteArray();
        } catch (RuntimeException | AssertionError e) {
            return "no frames";
        }
        try {
            // Asking for members links the class, which verifies it and runs none of it.
            Class.forName(node.name.replace('/', '.'), false, new Loader(Map.of(node.name, bytes)))
                    .getDeclaredMethods();
            return "accepted";
        } catch (VerifyError e) {
            return "rejected: " + e.getMessage().lines().findFirst().orElseThrow();
        } catch (ClassNotFoundException | LinkageError e) {
            return "not loaded";
        }
    }

    /** Defines the whole library anew, so that a changed class keeps its place in the hierarchy. */
    private final class Loader extends ClassLoader {
        private final Map<String, byte[]> changed;

        Loader(Map<String, byte[]> changed) {
            super(getPlatformClassLoader());
            this.changed = changed;
        }

        @Override
        protected Class<?> findClass(String name) throws ClassNotFoundException {
            String path = name.replace('.', '/');
            byte[] bytes = changed.getOrDefault(path, originals.get(path));
            if (bytes == null) {
                throw new ClassNotFoundException(name);
            }
            return defineClass(name, bytes, 0, bytes.length);
        }
    }
}
