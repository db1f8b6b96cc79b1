package failures;

import org.eclipse.jdt.internal.compiler.env.AccessRule;
import org.eclipse.jdt.internal.compiler.env.AccessRuleSet;

/** Compares two rule sets with no name, which {@code hashCode} and {@code equals} both test for. */
final class UnnamedRuleSet {
    private UnnamedRuleSet() {}

    private static AccessRuleSet unnamed() {
        return new AccessRuleSet(new AccessRule[0], (byte) 0, null);
    }

    public static void main(String[] arguments) {
        System.out.println(unnamed().equals(unnamed()));
    }
}
