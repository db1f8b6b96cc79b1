import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.VarInsnNode;
import org.objectweb.asm.tree.analysis.Analyzer;
import org.objectweb.asm.tree.analysis.AnalyzerException;
import org.objectweb.asm.tree.analysis.Frame;
import org.objectweb.asm.tree.analysis.SourceInterpreter;
import org.objectweb.asm.tree.analysis.SourceValue;

/**
 * The instructions that can have made each value of a method, through copies and casts. A parameter
 * is made by a load of its local that is not part of the method.
 */
final class Origins {
    final MethodNode method;
    private final Frame<SourceValue>[] frames;

    Origins(String owner, MethodNode method) throws AnalyzerException {
        this.method = method;
        frames = new Analyzer<>(new ThroughCopies()).analyze(owner, method);
    }

    /** The instructions that can run. */
    List<AbstractInsnNode> instructions() {
        List<AbstractInsnNode> reached = new ArrayList<>();
        for (AbstractInsnNode insn : method.instructions) {
            if (insn.getOpcode() >= 0 && isReached(insn)) {
                reached.add(insn);
            }
        }
        return reached;
    }

    boolean isReached(AbstractInsnNode insn) {
        return frames[method.instructions.indexOf(insn)] != null;
    }

    /** The origins of the value that lies {@code depth} below the top of the stack. */
    Set<AbstractInsnNode> operand(AbstractInsnNode insn, int depth) {
        Frame<SourceValue> frame = frames[method.instructions.indexOf(insn)];
        return frame.getStack(frame.getStackSize() - 1 - depth).insns;
    }

    Set<AbstractInsnNode> receiver(MethodInsnNode call) {
        return call.getOpcode() == Opcodes.INVOKESTATIC
                ? Set.of()
                : operand(call, Type.getArgumentCount(call.desc));
    }

    Set<AbstractInsnNode> arguments(MethodInsnNode call) {
        Set<AbstractInsnNode> all = new HashSet<>();
        for (int depth = 0; depth < Type.getArgumentCount(call.desc); depth++) {
            all.addAll(operand(call, depth));
        }
        return all;
    }

    private static final class ThroughCopies extends SourceInterpreter {
        ThroughCopies() {
            super(Opcodes.ASM9);
        }

        @Override
        public SourceValue newParameterValue(boolean isInstanceMethod, int local, Type type) {
            return new SourceValue(type.getSize(), new VarInsnNode(Opcodes.ALOAD, local));
        }

        @Override
        public SourceValue copyOperation(AbstractInsnNode insn, SourceValue value) {
            return value;
        }

        @Override
        public SourceValue unaryOperation(AbstractInsnNode insn, SourceValue value) {
            return insn.getOpcode() == Opcodes.CHECKCAST ? value : super.unaryOperation(insn, value);
        }
    }
}
