import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.MethodInsnNode;

/** Removes every {@code close()} of one resource that a method opens and does not hand on. */
final class Closes {
    private static final Pattern OPENERS = Pattern.compile(String.join("|",
            "java/io/(File(In|Out)putStream|File(Reader|Writer)|RandomAccessFile|Print(Stream|Writer))"
                    + "\\.<init>\\(Ljava/(io/File|lang/String);",
            "java/util/(zip/Zip|jar/Jar)File\\.<init>",
            "java/net/(Server|Datagram)?Socket\\.(<init>|accept)",
            "java/nio/file/Files\\.(new(Buffered|Input|Output|Byte|Directory)\\w+|lines|list|walk|find)\\(",
            "java/nio/channels/\\w+\\.open\\(",
            "java/net/URL\\.openStream",
            "java/lang/Class(Loader)?\\.getResourceAsStream",
            "java/sql/Connection\\.(createStatement|prepare)",
            "java/sql/(Prepared)?Statement\\.executeQuery",
            "javax?/sql/(DriverManager|DataSource)\\.getConnection"));

    /** The jar's own methods that return what they open. */
    private final Set<String> factories = new HashSet<>();

    /** Notes whether the method is a factory, and returns whether that is news. */
    boolean learn(String owner, Origins origins) {
        for (MethodInsnNode opener : openers(origins)) {
            Set<AbstractInsnNode> names = names(origins, opener);
            if (reaches(origins, names, Set.of(Opcodes.ARETURN)) && !isStored(origins, names)) {
                return factories.add(owner + "." + origins.method.name + origins.method.desc);
            }
        }
        return false;
    }

    /** Returns the evidence that remains, if the method was changed. */
    Optional<String> seed(Origins origins) {
        List<MethodInsnNode> openers = openers(origins);
        for (MethodInsnNode opener : openers) {
            Set<AbstractInsnNode> names = names(origins, opener);
            List<MethodInsnNode> closes = calls(origins);
            closes.removeIf(call -> !closes(origins, call, names));
            // Closing a connection or a statement also closes what was made from it.
            Set<AbstractInsnNode> parent = origins.receiver(opener);
            boolean hasParent = opener.owner.startsWith("java/sql/")
                    && (!Collections.disjoint(parent, openers)
                            || calls(origins).stream().anyMatch(call -> closes(origins, call, parent)));
            if (closes.isEmpty() || hasParent || isStored(origins, names)
                    || reaches(origins, names, Set.of(Opcodes.ARETURN))) {
                continue;
            }
            closes.forEach(close -> remove(origins, close));
            return Optional.of(factories.contains(Seed.key(opener)) ? "factory" : "JDK");
        }
        return Optional.empty();
    }

    private List<MethodInsnNode> openers(Origins origins) {
        List<MethodInsnNode> calls = calls(origins);
        calls.removeIf(call -> !OPENERS.matcher(Seed.key(call)).lookingAt()
                && !factories.contains(Seed.key(call)));
        return calls;
    }

    private static List<MethodInsnNode> calls(Origins origins) {
        List<MethodInsnNode> calls = new ArrayList<>();
        for (AbstractInsnNode insn : origins.instructions()) {
            if (insn instanceof MethodInsnNode call) {
                calls.add(call);
            }
        }
        return calls;
    }

    /** The origins of the resource and of the objects that are constructed around it. */
    private static Set<AbstractInsnNode> names(Origins origins, MethodInsnNode opener) {
        Set<AbstractInsnNode> names =
                new HashSet<>(opener.name.equals("<init>") ? origins.receiver(opener) : Set.of(opener));
        for (MethodInsnNode call : calls(origins)) {
            if (call.name.equals("<init>") && !Collections.disjoint(origins.arguments(call), names)) {
                names.addAll(origins.receiver(call));
            }
        }
        return names;
    }

    private static boolean isStored(Origins origins, Set<AbstractInsnNode> names) {
        return reaches(origins, names, Set.of(Opcodes.PUTFIELD, Opcodes.PUTSTATIC, Opcodes.AASTORE));
    }

    private static boolean reaches(Origins origins, Set<AbstractInsnNode> names, Set<Integer> opcodes) {
        return origins.instructions().stream().anyMatch(insn ->
                opcodes.contains(insn.getOpcode()) && !Collections.disjoint(origins.operand(insn, 0), names));
    }

    /** A {@code close()}, or a helper such as {@code closeQuietly(in)}. */
    private static boolean closes(Origins origins, MethodInsnNode call, Set<AbstractInsnNode> names) {
        Set<AbstractInsnNode> closed = call.desc.equals("()V") ? origins.receiver(call) : origins.arguments(call);
        return call.name.matches("\\$?close.*") && call.desc.endsWith(")V") && !Collections.disjoint(closed, names);
    }

    private static void remove(Origins origins, MethodInsnNode call) {
        Type[] arguments = Type.getArgumentTypes(call.desc);
        var code = origins.method.instructions;
        for (int index = arguments.length - 1; index >= 0; index--) {
            code.insertBefore(call, new InsnNode(arguments[index].getSize() == 2 ? Opcodes.POP2 : Opcodes.POP));
        }
        code.set(call, new InsnNode(call.getOpcode() == Opcodes.INVOKESTATIC ? Opcodes.NOP : Opcodes.POP));
    }
}
