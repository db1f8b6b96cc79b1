import java.io.IOException;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.analysis.Analyzer;
import org.objectweb.asm.tree.analysis.AnalyzerException;
import org.objectweb.asm.tree.analysis.BasicInterpreter;
import org.objectweb.asm.tree.analysis.BasicValue;

/**
 * For each jar and each library method that it calls, prints how many of the jar's methods test the
 * result for null, and how many dereference it without a test.
 */
public final class NullTests {
    private static final Map<String, List<String>> DECLARATIONS = new HashMap<>();
    private static final Pattern TESTING_HELPER =
            Pattern.compile("(is|has|of)\\w*(Null|Nullable|Empty|Blank|Text|Length)|nonNull");

    private NullTests() {}

    public static void main(String[] jars) throws IOException {
        for (String path : jars) {
            Map<String, int[]> counts = new TreeMap<>();
            try (ZipFile jar = new ZipFile(path)) {
                for (ZipEntry entry : Collections.list(jar.entries())) {
                    if (entry.getName().endsWith(".class")) {
                        ClassNode type = new ClassNode();
                        new ClassReader(jar.getInputStream(entry))
                                .accept(type, ClassReader.SKIP_DEBUG | ClassReader.SKIP_FRAMES);
                        for (MethodNode method : type.methods) {
                            count(jar, type.name, method, counts);
                        }
                    }
                }
            }
            counts.forEach((callee, count) ->
                    System.out.println(path + "\t" + callee + "\t" + count[0] + "\t" + count[1]));
        }
    }

    private static void count(ZipFile jar, String owner, MethodNode method, Map<String, int[]> counts) {
        Uses uses = new Uses(jar);
        try {
            new Analyzer<>(uses).analyze(owner, method);
        } catch (AnalyzerException unverifiable) {
            System.err.println(owner + "." + method.name + ": " + unverifiable.getMessage());
            return;
        }
        uses.dereferenced.removeAll(uses.tested);
        uses.dereferenced.removeAll(uses.undecided);
        List<Set<String>> columns = List.of(uses.tested, uses.dereferenced);
        for (int column = 0; column < columns.size(); column++) {
            for (String callee : columns.get(column)) {
                for (String declaration : DECLARATIONS.computeIfAbsent(callee, NullTests::declarations)) {
                    counts.computeIfAbsent(declaration, key -> new int[2])[column]++;
                }
            }
        }
    }

    /** The callee as it is named, and as each supertype in the JDK declares it. */
    private static List<String> declarations(String callee) {
        String[] parts = callee.split("\t");
        Set<String> found = new LinkedHashSet<>(List.of(callee));
        List<Class<?>> types = new ArrayList<>();
        try {
            types.add(Class.forName(parts[0].replace('/', '.'), false, ClassLoader.getPlatformClassLoader()));
        } catch (ClassNotFoundException outsideTheJdk) {
            return List.of(callee);
        }
        for (int next = 0; next < types.size(); next++) {
            Class<?> type = types.get(next);
            for (Method method : type.getDeclaredMethods()) {
                if (method.getName().equals(parts[1]) && Type.getMethodDescriptor(method).startsWith(parts[2])) {
                    found.add(Type.getInternalName(type) + "\t" + parts[1] + "\t" + parts[2]);
                }
            }
            types.addAll(List.of(type.getInterfaces()));
            if (type.getSuperclass() != null) {
                types.add(type.getSuperclass());
            }
        }
        return List.copyOf(found);
    }

    /** A reference that one of these callees gave. */
    private static final class Result extends BasicValue {
        final Set<String> callees;

        Result(Set<String> callees) {
            super(Type.getObjectType("result"));
            this.callees = callees;
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof Result result && callees.equals(result.callees);
        }

        @Override
        public int hashCode() {
            return callees.hashCode();
        }
    }

    /** Follows results through locals, casts and joins. */
    private static final class Uses extends BasicInterpreter {
        private static final int CLOSE_DISTANCE = 4;
        private static final BasicValue NULL = new BasicValue(BasicValue.REFERENCE_VALUE.getType());

        final Set<String> tested = new HashSet<>();
        final Set<String> dereferenced = new HashSet<>();
        /** Their class is tested, which may or may not be meant to catch null too. */
        final Set<String> undecided = new HashSet<>();
        private final ZipFile jar;

        Uses(ZipFile jar) {
            super(Opcodes.ASM9);
            this.jar = jar;
        }

        private static void note(BasicValue value, Set<String> callees) {
            if (value instanceof Result result) {
                callees.addAll(result.callees);
            }
        }

        /** The test that a compiler writes for try-with-resources, or an author for `finally`. */
        private static boolean guardsClose(AbstractInsnNode test) {
            AbstractInsnNode insn = test.getNext();
            for (int left = CLOSE_DISTANCE; left > 0 && insn != null; insn = insn.getNext()) {
                if (insn instanceof MethodInsnNode call) {
                    return call.name.equals("close") || call.name.equals("$closeResource");
                }
                left -= insn.getOpcode() < 0 ? 0 : 1;
            }
            return false;
        }

        @Override
        public BasicValue newOperation(AbstractInsnNode insn) throws AnalyzerException {
            return insn.getOpcode() == ACONST_NULL ? NULL : super.newOperation(insn);
        }

        @Override
        public BasicValue unaryOperation(AbstractInsnNode insn, BasicValue value) throws AnalyzerException {
            switch (insn.getOpcode()) {
                case CHECKCAST -> {
                    return value;
                }
                case IFNULL -> note(guardsClose(insn) ? null : value, tested);
                case IFNONNULL -> note(value, tested);
                case INSTANCEOF -> note(value, undecided);
                case GETFIELD, ARRAYLENGTH, MONITORENTER, ATHROW -> note(value, dereferenced);
                default -> {}
            }
            return super.unaryOperation(insn, value);
        }

        @Override
        public BasicValue binaryOperation(AbstractInsnNode insn, BasicValue left, BasicValue right)
                throws AnalyzerException {
            // `null == x` compares two references.
            boolean compares = insn.getOpcode() == IF_ACMPEQ || insn.getOpcode() == IF_ACMPNE;
            if (!compares) {
                note(left, dereferenced);
            } else if (left == NULL || right == NULL) {
                note(left == NULL ? right : left, tested);
            }
            return super.binaryOperation(insn, left, right);
        }

        @Override
        public BasicValue naryOperation(AbstractInsnNode insn, List<? extends BasicValue> operands)
                throws AnalyzerException {
            BasicValue result = super.naryOperation(insn, operands);
            if (!(insn instanceof MethodInsnNode call)) {
                return result;
            }
            if (call.getOpcode() != INVOKESTATIC) {
                note(operands.get(0), dereferenced);
            } else if (operands.size() == 1 && TESTING_HELPER.matcher(call.name).matches()) {
                note(operands.get(0), tested);
            }
            if (result == null || !result.isReference() || jar.getEntry(call.owner + ".class") != null) {
                return result;
            }
            String parameters = call.desc.substring(0, call.desc.indexOf(')') + 1);
            return new Result(Set.of(call.owner + "\t" + call.name + "\t" + parameters));
        }

        @Override
        public BasicValue merge(BasicValue old, BasicValue added) {
            if (!(old instanceof Result || added instanceof Result) || !old.isReference() || !added.isReference()) {
                return super.merge(old, added);
            }
            Set<String> callees = new HashSet<>();
            note(old, callees);
            note(added, callees);
            return new Result(callees);
        }
    }
}
