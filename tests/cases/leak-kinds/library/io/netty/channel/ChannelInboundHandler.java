package io.netty.channel;

public interface ChannelInboundHandler {
    void channelRead(ChannelHandlerContext context, Object message);
}
