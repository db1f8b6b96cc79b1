import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.TypeReference;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.AnnotationNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.FieldNode;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.JumpInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.TypeAnnotationNode;
import org.objectweb.asm.tree.VarInsnNode;

/** Removes the only null test of a value that can be null and is dereferenced right after it. */
final class Guards {
    private static final Pattern NULL_IN_ORDINARY_USE = Pattern.compile(String.join("|",
            "java/lang/System\\.(getProperty|getenv)\\(Ljava/lang/String;\\)",
            "java/lang/System\\.console",
            "java/io/File\\.(list|getParent)",
            "java/nio/file/Path\\.getParent",
            "java/io/(Buffered|LineNumber)Reader\\.readLine",
            "java/lang/Class(Loader)?\\.getResource(AsStream)?\\(",
            "java/util/Properties\\.getProperty\\(Ljava/lang/String;\\)",
            "java/util/(zip|jar)/\\w+\\.get(Next)?(Jar)?Entry"));

    private final Set<String> returnsNull = new HashSet<>();
    private final Set<String> declaredNullable = new HashSet<>();

    void learn(String owner, FieldNode field) {
        if (isNullable(both(field.visibleAnnotations, field.invisibleAnnotations))
                || isNullable(onType(field.visibleTypeAnnotations, field.invisibleTypeAnnotations,
                        TypeReference.newTypeReference(TypeReference.FIELD)))) {
            declaredNullable.add(owner + "." + field.name);
        }
    }

    void learn(String owner, Origins origins) {
        MethodNode method = origins.method;
        String key = owner + "." + method.name + method.desc;
        if (isNullable(both(method.visibleAnnotations, method.invisibleAnnotations))
                || isNullable(onType(method.visibleTypeAnnotations, method.invisibleTypeAnnotations,
                        TypeReference.newTypeReference(TypeReference.METHOD_RETURN)))) {
            declaredNullable.add(key);
        }
        for (AbstractInsnNode insn : origins.instructions()) {
            if (insn.getOpcode() == Opcodes.ARETURN
                    && origins.operand(insn, 0).stream().allMatch(it -> it.getOpcode() == Opcodes.ACONST_NULL)) {
                returnsNull.add(key);
            }
        }
    }

    /** Returns the evidence that remains, if the method was changed. */
    Optional<String> seed(Origins origins) {
        List<AbstractInsnNode> tests = new ArrayList<>(origins.instructions());
        tests.removeIf(it -> it.getOpcode() != Opcodes.IFNULL && it.getOpcode() != Opcodes.IFNONNULL);
        for (AbstractInsnNode insn : tests) {
            JumpInsnNode test = (JumpInsnNode) insn;
            Set<AbstractInsnNode> value = origins.operand(test, 0);
            Optional<String> evidence =
                    value.stream().map(it -> evidence(origins.method, it)).flatMap(Optional::stream).sorted().findFirst();
            boolean isOnlyTest =
                    tests.stream().allMatch(it -> it == test || Collections.disjoint(origins.operand(it, 0), value));
            AbstractInsnNode guarded = test.getOpcode() == Opcodes.IFNULL ? test.getNext() : test.label;
            if (evidence.isPresent() && isOnlyTest && dereferences(origins, guarded, value)) {
                var code = origins.method.instructions;
                code.insertBefore(test, new InsnNode(Opcodes.POP));
                code.set(test, test.getOpcode() == Opcodes.IFNULL
                        ? new InsnNode(Opcodes.NOP)
                        : new JumpInsnNode(Opcodes.GOTO, test.label));
                return evidence;
            }
        }
        return Optional.empty();
    }

    private Optional<String> evidence(MethodNode method, AbstractInsnNode origin) {
        if (origin instanceof MethodInsnNode call) {
            String key = Seed.key(call);
            return declaredNullable.contains(key) ? Optional.of("declared")
                    : returnsNull.contains(key) ? Optional.of("callee")
                    : Optional.of("JDK").filter(it -> NULL_IN_ORDINARY_USE.matcher(key).lookingAt());
        }
        boolean isDeclared = origin instanceof FieldInsnNode field
                ? declaredNullable.contains(field.owner + "." + field.name)
                : origin instanceof VarInsnNode parameter && isNullableParameter(method, parameter.var);
        return isDeclared ? Optional.of("declared")
                : Optional.of("constant").filter(it -> origin.getOpcode() == Opcodes.ACONST_NULL);
    }

    /** Whether the code from {@code start} to the next jump dereferences the value. */
    private static boolean dereferences(Origins origins, AbstractInsnNode start, Set<AbstractInsnNode> value) {
        for (AbstractInsnNode insn = start; insn != null && origins.isReached(insn); insn = insn.getNext()) {
            int opcode = insn.getOpcode();
            Set<AbstractInsnNode> object = insn instanceof MethodInsnNode call ? origins.receiver(call)
                    : opcode == Opcodes.GETFIELD || opcode == Opcodes.ARRAYLENGTH ? origins.operand(insn, 0)
                    : Set.of();
            if (object.equals(value)) {
                return true;
            }
            if ((opcode >= Opcodes.IFEQ && opcode <= Opcodes.RETURN)
                    || opcode == Opcodes.ATHROW || insn instanceof JumpInsnNode) {
                break;
            }
        }
        return false;
    }

    private static boolean isNullableParameter(MethodNode method, int local) {
        int next = (method.access & Opcodes.ACC_STATIC) == 0 ? 1 : 0;
        Type[] types = Type.getArgumentTypes(method.desc);
        // A constructor may have parameters that its annotations do not count.
        for (int index = 0; index < types.length && !method.name.equals("<init>"); index++) {
            if (next == local) {
                return isNullable(both(at(method.visibleParameterAnnotations, index),
                                at(method.invisibleParameterAnnotations, index)))
                        || isNullable(onType(method.visibleTypeAnnotations, method.invisibleTypeAnnotations,
                                TypeReference.newFormalParameterReference(index)));
            }
            next += types[index].getSize();
        }
        return false;
    }

    private static List<AnnotationNode> at(List<AnnotationNode>[] table, int index) {
        return table == null ? null : table[index];
    }

    private static <T> Stream<T> both(List<T> visible, List<T> invisible) {
        return Stream.of(visible, invisible).filter(Objects::nonNull).flatMap(List::stream);
    }

    private static Stream<TypeAnnotationNode> onType(
            List<TypeAnnotationNode> visible, List<TypeAnnotationNode> invisible, TypeReference target) {
        return both(visible, invisible).filter(it -> it.typeRef == target.getValue() && it.typePath == null);
    }

    private static boolean isNullable(Stream<? extends AnnotationNode> annotations) {
        return annotations.anyMatch(it -> it.desc.endsWith("/Nullable;") || it.desc.endsWith("/CheckForNull;"));
    }
}
