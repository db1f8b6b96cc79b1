package kinds;

import io.netty.buffer.*;
import io.netty.channel.*;
import java.io.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.locks.*;
import java.util.zip.*;

/** Threads, locks, native memory and reference counts. */
public class Duties {
    void shutsDown(Runnable task) {
        ExecutorService pool = Executors.newSingleThreadExecutor();
        pool.execute(task);
        pool.shutdown();
    }

    void forgetsThePool(Runnable task) {
        CompletableFuture.runAsync(task, Executors.newFixedThreadPool(1)).join(); // expect: resource-leak
    }

    void forgetsTheTimer(TimerTask task) {
        new Timer().schedule(task, 0, 1000); // expect: resource-leak
    }

    static class Poller implements AutoCloseable {
        private final ScheduledExecutorService clock = Executors.newScheduledThreadPool(1); // expect: resource-leak
        private Future<?> poll;

        void start(Runnable task) {
            poll = clock.scheduleAtFixedRate(task, 0, 1, TimeUnit.SECONDS);
        }

        @Override
        public void close() {
            poll.cancel(true);
        }
    }

    void streamDoesNotEndIt(OutputStream target) throws IOException {
        new DeflaterOutputStream(target, new Deflater(9)).close(); // expect: resource-leak
    }

    static class Counter {
        private final ReadWriteLock lock = new ReentrantReadWriteLock();
        private int count;

        boolean returnsEarly() {
            lock.writeLock().lock(); // expect: resource-leak
            if (count == 0) {
                return false;
            }
            count--;
            lock.writeLock().unlock();
            return true;
        }

        void readsUnderTheLock(InputStream in) throws IOException {
            lock.writeLock().lock(); // expect: resource-leak
            count = in.read();
            lock.writeLock().unlock();
        }

        int tries() {
            boolean isHeld = lock.readLock().tryLock();
            try {
                return isHeld ? count : -1;
            } finally {
                if (isHeld) {
                    lock.readLock().unlock();
                }
            }
        }
    }

    static class Gate {
        private final Lock lock = new ReentrantLock();
        private boolean isOpen;

        boolean enter() {
            lock.lock();
            if (!isOpen) {
                lock.unlock();
                return false;
            }
            return true;
        }

        void leave() {
            lock.unlock();
        }
    }

    int forgetsTheCopy(ByteBuf in) {
        return in.readBytes(4).readInt(); // expect: resource-leak
    }

    int releasesTheCopy(ByteBuf in) {
        ByteBuf header = in.readBytes(4);
        try {
            return header.readInt();
        } finally {
            header.release();
        }
    }

    void handsOn(ChannelHandlerContext context, ByteBuf in) {
        context.fireChannelRead(in.retain());
    }

    int retainsForNobody(ByteBuf in) {
        in.retain(); // expect: resource-leak
        return in.readInt();
    }

    static class Sink implements ChannelInboundHandler {
        int last;

        @Override
        public void channelRead(ChannelHandlerContext context, Object message) {
            last = ((ByteBuf) message).readInt(); // expect: resource-leak
        }
    }

    static class Relay implements ChannelInboundHandler {
        int last;

        @Override
        public void channelRead(ChannelHandlerContext context, Object message) {
            if (message instanceof ByteBuf buffer) {
                last = buffer.readInt();
            }
            context.fireChannelRead(message);
        }
    }
}
