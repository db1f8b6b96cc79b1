import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.JumpInsnNode;
import org.objectweb.asm.tree.LabelNode;
import org.objectweb.asm.tree.LineNumberNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * {@code Plant IN.jar OUT.jar LINE} copies a jar's classes with a fault before a return in every
 * eighth method, on line LINE. It prints a row for each: class, method, descriptor, and the line of
 * the return. The copy is for analyzers, and has no stack maps.
 */
public final class Plant {
    private static final int EVERY = 8;

    private final int line;
    private int methods;

    private Plant(int line) {
        this.line = line;
    }

    public static void main(String[] args) throws IOException {
        Plant plant = new Plant(Integer.parseInt(args[2]));
        try (ZipFile in = new ZipFile(args[0]);
                ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(Path.of(args[1])))) {
            List<? extends ZipEntry> classes = in.stream()
                    .filter(it -> it.getName().endsWith(".class"))
                    .filter(it -> !it.getName().startsWith("META-INF/"))
                    .sorted(Comparator.comparing(ZipEntry::getName))
                    .toList();
            for (ZipEntry entry : classes) {
                ClassNode owner = new ClassNode();
                new ClassReader(in.getInputStream(entry)).accept(owner, ClassReader.SKIP_FRAMES);
                owner.methods.forEach(method -> plant.visit(owner, method));
                ClassWriter writer = new ClassWriter(0);
                owner.accept(writer);
                out.putNextEntry(new ZipEntry(entry.getName()));
                out.write(writer.toByteArray());
            }
        }
    }

    private void visit(ClassNode owner, MethodNode method) {
        List<AbstractInsnNode> returns = Arrays.stream(method.instructions.toArray())
                .filter(it -> it.getOpcode() >= Opcodes.IRETURN && it.getOpcode() <= Opcodes.RETURN)
                .toList();
        if (returns.isEmpty() || !isWritten(owner, method) || ++methods % EVERY != 0) {
            return;
        }
        AbstractInsnNode chosen = returns.get(methods / EVERY % returns.size());
        int lineOfReturn = lineOf(chosen);
        method.instructions.insertBefore(chosen, fault(lineOfReturn));
        method.maxStack++;
        String name = owner.name.replace('/', '.');
        System.out.println(name + "\t" + method.name + "\t" + method.desc + "\t" + lineOfReturn);
    }

    /** What only a compiler wrote draws no findings, by design. */
    private static boolean isWritten(ClassNode owner, MethodNode method) {
        boolean isSynthetic = ((owner.access | method.access) & Opcodes.ACC_SYNTHETIC) != 0;
        return !isSynthetic || method.name.startsWith("lambda$");
    }

    private static int lineOf(AbstractInsnNode instruction) {
        for (AbstractInsnNode it = instruction; it != null; it = it.getPrevious()) {
            if (it instanceof LineNumberNode number) {
                return number.line;
            }
        }
        return 0;
    }

    /** {@code if (Unknown.toss()) ((Object) null).hashCode();} */
    private InsnList fault(int nextLine) {
        LabelNode start = new LabelNode();
        LabelNode end = new LabelNode();
        InsnList code = new InsnList();
        code.add(start);
        code.add(new LineNumberNode(line, start));
        code.add(new MethodInsnNode(Opcodes.INVOKESTATIC, "Unknown", "toss", "()Z"));
        code.add(new JumpInsnNode(Opcodes.IFEQ, end));
        code.add(new InsnNode(Opcodes.ACONST_NULL));
        code.add(new MethodInsnNode(Opcodes.INVOKEVIRTUAL, "java/lang/Object", "hashCode", "()I"));
        code.add(new InsnNode(Opcodes.POP));
        code.add(end);
        code.add(new LineNumberNode(nextLine, end));
        return code;
    }
}
