import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.analysis.AnalyzerException;

/**
 * {@code Seed IN.jar OUT.jar} copies a jar's classes with at most one fault in each method, and
 * prints a line for each: family, evidence, class, method and descriptor. The copy is for
 * analyzers, and has no stack maps.
 */
public final class Seed {
    private record Body(ClassNode owner, Origins origins) {}

    private Seed() {}

    public static void main(String[] args) throws IOException, AnalyzerException {
        List<ClassNode> classes = read(Path.of(args[0]));
        List<Body> bodies = new ArrayList<>();
        Guards guards = new Guards();
        for (ClassNode owner : classes) {
            owner.fields.forEach(field -> guards.learn(owner.name, field));
            for (MethodNode method : owner.methods) {
                Origins origins = new Origins(owner.name, method);
                guards.learn(owner.name, origins);
                bodies.add(new Body(owner, origins));
            }
        }
        Closes closes = new Closes();
        for (boolean hasLearnt = true; hasLearnt; ) {
            hasLearnt = false;
            for (Body body : bodies) {
                hasLearnt |= closes.learn(body.owner.name, body.origins);
            }
        }
        for (Body body : bodies) {
            MethodNode method = body.origins.method;
            if ((method.access & Opcodes.ACC_SYNTHETIC) != 0) {
                continue;
            }
            Optional<String> fault = closes.seed(body.origins).map(it -> "resource\t" + it)
                    .or(() -> guards.seed(body.origins).map(it -> "null\t" + it));
            if (fault.isPresent()) {
                removeDeadCode(new Origins(body.owner.name, method));
                String owner = body.owner.name.replace('/', '.');
                System.out.println(String.join("\t", fault.get(), owner, method.name, method.desc));
            }
        }
        write(classes, Path.of(args[1]));
    }

    static String key(MethodInsnNode call) {
        return call.owner + "." + call.name + call.desc;
    }

    /** Nothing of the branch that handled null may remain as a hint. */
    private static void removeDeadCode(Origins origins) {
        MethodNode method = origins.method;
        List<AbstractInsnNode> dead = new ArrayList<>(List.of(method.instructions.toArray()));
        dead.removeIf(insn -> insn.getType() == AbstractInsnNode.LABEL || origins.isReached(insn));
        method.tryCatchBlocks.removeIf(block -> !origins.isReached(block.handler));
        dead.forEach(method.instructions::remove);
        method.tryCatchBlocks.removeIf(block -> isEmpty(block.start, block.end));
        if (method.localVariables != null) {
            method.localVariables.removeIf(local -> isEmpty(local.start, local.end));
        }
    }

    private static boolean isEmpty(AbstractInsnNode start, AbstractInsnNode end) {
        AbstractInsnNode insn = start;
        while (insn != end && insn.getOpcode() < 0) {
            insn = insn.getNext();
        }
        return insn == end;
    }

    private static List<ClassNode> read(Path path) throws IOException {
        List<ClassNode> classes = new ArrayList<>();
        try (ZipFile jar = new ZipFile(path.toFile())) {
            for (ZipEntry entry : Collections.list(jar.entries())) {
                if (entry.getName().endsWith(".class") && !entry.getName().startsWith("META-INF/")) {
                    ClassNode node = new ClassNode();
                    new ClassReader(jar.getInputStream(entry)).accept(node, ClassReader.SKIP_FRAMES);
                    classes.add(node);
                }
            }
        }
        return classes;
    }

    private static void write(List<ClassNode> classes, Path path) throws IOException {
        try (ZipOutputStream jar = new ZipOutputStream(Files.newOutputStream(path))) {
            for (ClassNode node : classes) {
                ClassWriter writer = new ClassWriter(0);
                node.accept(writer);
                jar.putNextEntry(new ZipEntry(node.name + ".class"));
                jar.write(writer.toByteArray());
            }
        }
    }
}
