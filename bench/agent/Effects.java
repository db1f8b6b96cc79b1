package soundness;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.Map;

/**
 * Notices when a method that is said to be pure returns after a store to an object that is older than
 * the call. Stores inside the JDK, by constructors and by class initializers are not seen.
 */
public final class Effects {
    /** Stands for the fact of a class initializer, whose effects are not those of its trigger. */
    static final int CLASS_INITIALIZER = -1;
    /** A call that throws is never left, so what it has gathered is dropped at this size. */
    private static final int MOST_KEPT = 10_000;
    private static final ThreadLocal<Effects> OF_THREAD = ThreadLocal.withInitial(Effects::new);

    private static final class Call {
        private final int fact;
        private final int olderObjects;
        private boolean hasChangedOlder;

        Call(int fact, int olderObjects) {
            this.fact = fact;
            this.olderObjects = olderObjects;
        }
    }

    /** The innermost comes first. */
    private final Deque<Call> calls = new ArrayDeque<>();
    /** Those made during the calls, in the order of their making. */
    private Map<Object, Integer> objects = new IdentityHashMap<>();

    private Effects() {}

    /**
     * A pure method begins.
     *
     * @param fact the fact's number
     */
    public static void enter(int fact) {
        Effects effects = OF_THREAD.get();
        effects.calls.push(new Call(fact, effects.objects.size()));
    }

    /**
     * A pure method returns.
     *
     * @param fact the fact's number
     */
    public static void leave(int fact) {
        Effects effects = OF_THREAD.get();
        Call call = effects.calls.poll();
        while (call != null && call.fact != fact) {
            call = effects.calls.poll();
        }
        if (call != null && fact != CLASS_INITIALIZER) {
            Facts.check(call.hasChangedOlder ? null : call, fact);
        }
        if (effects.calls.isEmpty() && !effects.objects.isEmpty()) {
            effects.objects = new IdentityHashMap<>();
        }
    }

    /**
     * An array has been made, or a constructor returns.
     *
     * @param object the new object
     */
    public static void created(Object object) {
        Effects effects = OF_THREAD.get();
        if (effects.objects.size() == MOST_KEPT) {
            effects.calls.clear();
            effects.objects = new IdentityHashMap<>();
        } else if (!effects.calls.isEmpty()) {
            effects.objects.putIfAbsent(object, effects.objects.size());
        }
    }

    /**
     * A field or an element is about to be assigned.
     *
     * @param target its object, or null for a static field
     */
    public static void stored(Object target) {
        Effects effects = OF_THREAD.get();
        if (effects.calls.isEmpty()) {
            return;
        }
        int age = effects.objects.getOrDefault(target, -1);
        for (Call call : effects.calls) {
            if (call.fact == CLASS_INITIALIZER || age >= call.olderObjects || call.hasChangedOlder) {
                break;
            }
            call.hasChangedOlder = true;
        }
    }
}
