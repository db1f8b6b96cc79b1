import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.AnnotationNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.VarInsnNode;

/** {@code Weave FROM TO} copies classes, with the faults that their uses of {@code Fault} ask for. */
public final class Weave implements Opcodes {
    private Weave() {}

    public static void main(String[] arguments) throws IOException {
        try (Stream<Path> files = Files.list(Path.of(arguments[0]))) {
            for (Path file : files.toList()) {
                ClassNode node = new ClassNode();
                new ClassReader(Files.readAllBytes(file)).accept(node, ClassReader.SKIP_FRAMES);
                node.fields.forEach(Weave::weave);
                node.methods.forEach(Weave::weave);
                ClassWriter writer = new ClassWriter(0);
                node.accept(writer);
                Files.write(Path.of(arguments[1]).resolve(file.getFileName()), writer.toByteArray());
            }
        }
    }

    private static boolean has(List<AnnotationNode> annotations, String name) {
        return annotations != null && annotations.stream().anyMatch(it -> it.desc.equals("LFault$" + name + ";"));
    }

    private static void weave(FieldNode field) {
        if (has(field.invisibleAnnotations, "Final")) {
            field.access |= ACC_FINAL;
        }
    }

    private static void weave(MethodNode method) {
        if (has(method.invisibleAnnotations, "ThrowsNothing")) {
            method.exceptions.clear();
        }
        if (has(method.invisibleAnnotations, "ThrowsIo")) {
            method.exceptions.add("java/io/IOException");
        }
        for (AbstractInsnNode insn : method.instructions.toArray()) {
            if (insn instanceof MethodInsnNode call && call.owner.equals("Fault")) {
                replace(method.instructions, call);
            }
        }
    }

    private static void replace(InsnList code, MethodInsnNode call) {
        AbstractInsnNode next = call.getNext();
        switch (call.name) {
            case "notStored" -> code.set(next, new InsnNode(POP));
            case "notCast" -> code.remove(next);
            case "storeAgain" -> code.insert(call, new VarInsnNode(ASTORE, ((VarInsnNode) call.getPrevious()).var));
            case "leave" -> code.insert(call, new InsnNode(RETURN));
            case "asInt" -> { }
            default -> throw new IllegalArgumentException(call.name);
        }
        code.remove(call);
    }
}
