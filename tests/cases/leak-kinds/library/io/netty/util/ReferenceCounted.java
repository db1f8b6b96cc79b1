package io.netty.util;

/** A stand-in with the signatures that the stubs name. */
public interface ReferenceCounted {
    ReferenceCounted retain();

    boolean release();
}
