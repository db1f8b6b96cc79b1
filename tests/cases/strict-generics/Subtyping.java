package generics;

import java.util.List;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/** Each rule of subtyping, on declared types alone. */
@NullMarked
public class Subtyping<N, P extends @Nullable Object, C extends P, D extends @Nullable N> {
    interface Slot<T extends @Nullable Object> {
        T take();

        void put(T value);
    }

    interface Full<T> extends Slot<T> {}

    interface Left {}

    interface Right {}

    static class Shelf<T extends @Nullable Object> {
        abstract class Row {
            abstract T first();
        }
    }

    Slot<@Nullable String> invariant(Slot<String> slot) { return slot; } // expect: null-return

    Slot<? extends @Nullable String> covariant(Slot<String> slot) { return slot; }

    Slot<? super String> contravariant(Slot<@Nullable String> slot) { return slot; }

    Slot<? super @Nullable String> tooNarrow(Slot<? super String> slot) { return slot; } // expect: null-return

    Slot<? extends Object> boundByClass(Full<?> slot) { return slot; }

    Slot<? extends Object> lowerBoundOnly(Slot<? super String> slot) { return slot; } // expect: null-return

    Slot<List<String>> nested(Slot<List<@Nullable String>> slot) { return slot; } // expect: null-return

    Slot<@Nullable String[]> ofArrays(Slot<String[]> slot) { return slot; } // expect: null-return

    @Nullable String[] arraysAreCovariant(String[] words) { return words; }

    Slot<P> nullableUse(Slot<@Nullable P> slot) { return slot; } // expect: null-return

    Slot<? extends P> child(Slot<C> slot) { return slot; }

    Slot<? extends N> nullableChild(Slot<D> slot) { return slot; } // expect: null-return

    Slot<? extends @NonNull P> projected(Slot<P> slot) { return slot; } // expect: null-return

    P childValue(C value) { return value; }

    N nullableChildValue(D value) { return value; } // expect: null-return

    P captured(Slot<? extends C> slot) { return slot.take(); }

    P capturedNullable(Slot<? extends @Nullable P> slot) { return slot.take(); } // expect: null-return

    Object capturedBound(Full<?> slot) { return slot.take(); }

    Object readFromLowerBound(Slot<? super N> slot) { return slot.take(); } // expect: null-return

    void intoLowerBound(Slot<? super P> slot, C value, @Nullable P maybe) {
        slot.put(value);
        slot.put(maybe); // expect: null-argument
    }

    <B extends @Nullable Left & Right> Object oneBoundExcludesNull(B both) { return both; }

    <B extends @Nullable Left & @Nullable Right> Object noBoundDoes(B both) { return both; } // expect: null-return

    int enclosing(Shelf<String>.Row sure, Shelf<@Nullable String>.Row maybe) {
        int width = sure.first().length();
        return width + maybe.first().length(); // expect: null-dereference
    }

    Shelf<String>.Row otherShelf(Shelf<@Nullable String>.Row row) { return row; } // expect: null-return

    int joined(boolean flag, Slot<String> sure, Slot<@Nullable String> maybe) {
        return (flag ? sure : maybe).take().length(); // expect: null-dereference
    }

    void outOfBounds(Full<@Nullable String> slot) {} // expect: null-argument

    @SuppressWarnings("unchecked")
    Slot<P> uncheckedCast(Slot<@Nullable Object> slot) { return (Slot<P>) slot; }
}
