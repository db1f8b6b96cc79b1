package soundness;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.VarInsnNode;

/**
 * Instruments one method for the facts that a normal return can break: that it never returns, that it
 * does not return if an argument is null, and that it has changed nothing that existed before.
 */
final class Behaviour extends MethodNode implements Opcodes {
    private static final String OBJECT = "(Ljava/lang/Object;)V";

    private final MethodVisitor next;
    private final String className;

    Behaviour(MethodVisitor next, String className, int flags, String name, String descriptor) {
        super(ASM9, flags, name, descriptor, null, null);
        this.next = next;
        this.className = className;
    }

    @Override
    public void visitEnd() {
        if (instructions.size() > 0) {
            instrument();
        }
        accept(next);
    }

    private Integer fact(String kind, String suffix) {
        return Facts.numberOf(kind + " " + className + "." + name + desc + suffix);
    }

    private void instrument() {
        boolean isClassInitializer = name.equals("<clinit>");
        Integer fails = fact("fails", "");
        Integer pure = isClassInitializer ? Integer.valueOf(Effects.CLASS_INITIALIZER) : fact("pure", "");
        List<int[]> parameters = neededParameters();
        for (AbstractInsnNode instruction : instructions.toArray()) {
            int opcode = instruction.getOpcode();
            if (opcode >= IRETURN && opcode <= RETURN) {
                instructions.insertBefore(instruction, beforeReturn(fails, pure, parameters));
            } else if (!isClassInitializer) {
                watchEffect(instruction);
            }
        }
        instructions.insert(tell(fails, "Facts", "exercise"));
        instructions.insert(tell(pure, "Effects", "enter"));
        maxStack += 4;
    }

    /** The slot and the fact of each non-null parameter that keeps its value until the method returns. */
    private List<int[]> neededParameters() {
        Set<Integer> assigned = new HashSet<>();
        for (AbstractInsnNode instruction : instructions) {
            if (instruction instanceof VarInsnNode store && store.getOpcode() >= ISTORE) {
                assigned.add(store.var);
            }
        }
        List<int[]> needed = new ArrayList<>();
        Type[] types = Type.getArgumentTypes(desc);
        int slot = (access & ACC_STATIC) == 0 ? 1 : 0;
        for (int position = 0; position < types.length; position++) {
            Integer fact = fact("parameter", " " + position);
            if (fact != null && !assigned.contains(slot)) {
                needed.add(new int[] {slot, fact});
            }
            slot += types[position].getSize();
        }
        return needed;
    }

    private InsnList beforeReturn(Integer fails, Integer pure, List<int[]> parameters) {
        InsnList code = tell(fails, "Facts", "violate");
        code.add(tell(pure, "Effects", "leave"));
        for (int[] parameter : parameters) {
            code.add(new VarInsnNode(ALOAD, parameter[0]));
            code.add(new LdcInsnNode(parameter[1]));
            code.add(call("Facts", "check", "(Ljava/lang/Object;I)V"));
        }
        if (name.equals("<init>")) {
            code.add(new VarInsnNode(ALOAD, 0));
            code.add(call("Effects", "created", OBJECT));
        }
        return code;
    }

    /** Shows {@link Effects} each new array, and the object of each store. */
    private void watchEffect(AbstractInsnNode instruction) {
        int opcode = instruction.getOpcode();
        int[] copyTargetToTop;
        if (opcode == NEWARRAY || opcode == ANEWARRAY || opcode == MULTIANEWARRAY) {
            instructions.insert(instruction, show(new int[] {DUP}, "created"));
            return;
        } else if (opcode == PUTSTATIC) {
            copyTargetToTop = new int[] {ACONST_NULL};
        } else if (opcode == PUTFIELD && !name.equals("<init>")) {
            boolean isWide = Type.getType(((FieldInsnNode) instruction).desc).getSize() == 2;
            copyTargetToTop = isWide ? new int[] {DUP2_X1, POP2, DUP_X2} : new int[] {DUP2, POP};
        } else if (opcode == LASTORE || opcode == DASTORE) {
            copyTargetToTop = new int[] {DUP2_X2, POP2, DUP2_X2, POP};
        } else if (opcode >= IASTORE && opcode <= SASTORE) {
            copyTargetToTop = new int[] {DUP_X2, POP, DUP2_X1, POP};
        } else {
            return;
        }
        instructions.insertBefore(instruction, show(copyTargetToTop, "stored"));
    }

    private static InsnList show(int[] opcodes, String method) {
        InsnList code = new InsnList();
        for (int opcode : opcodes) {
            code.add(new InsnNode(opcode));
        }
        code.add(call("Effects", method, OBJECT));
        return code;
    }

    private static InsnList tell(Integer fact, String owner, String method) {
        InsnList code = new InsnList();
        if (fact != null) {
            code.add(new LdcInsnNode(fact));
            code.add(call(owner, method, "(I)V"));
        }
        return code;
    }

    private static MethodInsnNode call(String owner, String method, String descriptor) {
        return new MethodInsnNode(INVOKESTATIC, "soundness/" + owner, method, descriptor, false);
    }
}
