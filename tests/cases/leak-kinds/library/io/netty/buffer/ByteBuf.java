package io.netty.buffer;

public abstract class ByteBuf implements io.netty.util.ReferenceCounted {
    public abstract ByteBuf readBytes(int length);

    public abstract int readInt();

    @Override
    public abstract ByteBuf retain();
}
