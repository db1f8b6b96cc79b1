package failures;

import org.apache.lucene.util.ByteBlockPool;
import org.apache.lucene.util.BytesRefHash;

/** The constructor replaces a null counter with its own, and then uses the null one. */
final class HashWithoutCounter {
    private HashWithoutCounter() {}

    public static void main(String[] arguments) {
        var starts = new BytesRefHash.DirectBytesStartArray(16, null);
        new BytesRefHash(new ByteBlockPool(new ByteBlockPool.DirectAllocator()), 16, starts);
    }
}
