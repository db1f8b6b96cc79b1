/** Marks that the weaver replaces with what javac would refuse. */
final class Fault {
    @interface Final {}

    @interface ThrowsNothing {}

    @interface ThrowsIo {}

    /** The store that follows is dropped. */
    static native int notStored(int value);

    /** The cast that follows is dropped. */
    static native Object notCast(Object value);

    /** The variable is assigned its own value. */
    static native void storeAgain(Object variable);

    /** The reference is left where an int should be. */
    static native int asInt(Object value);

    /** Becomes a return. */
    static native void leave();
}
