package rules;

import jarvet.qual.Free;
import jarvet.qual.Rep;
import jarvet.qual.Uniq;
import java.util.ArrayList;
import java.util.List;

/** Stores into fields, merges that are put off, and exits by exception. */
class Fields {
    Node peer;
    @Uniq Node head;
    @Rep("head") Node tail;
    @Uniq Node other;

    void step() {}

    void usableFieldsRejoinAtCalls(Sink sink, @Free Node free) {
        head = free;
        step();
        free.value = 1; // expect: own-unusable
    }

    void putOffMergeIsStillChecked() {
        head = other; // expect: own-assign
    }

    void oneClusterForTwoNames(@Free Node free) {
        head = free;
        other = free; // expect: own-assign
    }

    @Free Node storeMovesOnlyThatField() {
        Node old = head;
        tail = null;
        return old; // expect: own-field
    }

    @Free Node bothFieldsInAnyOrder() {
        Node old = head;
        tail = null;
        head = new Node();
        tail = head;
        return old;
    }

    void bothFieldsAreLost() {
        peer = tail;
        head = null;
        tail.value = 1; // expect: own-unusable
        tail = null;
    }

    void clusterStartsAgainEmpty(@Free Node free) {
        peer = other;
        other = free;
        free.value = 1;
    }

    void releasedToAPeer(Sink sink) {
        Node old = other;
        other = null;
        sink.take(old);
    }

    void releasedTooLate(Sink sink) {
        Node old = other;
        step();
        other = null;
        sink.take(old); // expect: own-unusable
    }

    void moveBetweenClusters() {
        Node old = other;
        other = null;
        head.next = old;
    }

    void throwThatLeaves(boolean refused) throws Refused {
        peer = other;
        if (refused) {
            throw new Refused(); // expect: own-field
        }
        other = null;
    }

    void throwThatIsCaught(boolean refused) {
        try {
            peer = other;
            if (refused) {
                throw new Refused();
            }
            other = null;
        } catch (Refused e) {
            other = null;
        }
    }

    void onlyCallsThatDeclareItThrowACheckedException(Sink sink) {
        try {
            sink.checkOpen();
            peer = other;
            other = new Node();
        } catch (Refused e) {
            other.value = 1;
        }
    }

    void anyCallCanThrowAnUncheckedOne(Sink sink, @Free Node free) {
        try {
            sink.take(free);
        } catch (IllegalStateException e) {
            free.value = 1; // expect: own-unusable
        }
    }

    void localsAreLostOnTheExceptionEdge(Sink sink) {
        Node local = other;
        try {
            sink.offer(null);
        } catch (Refused e) {
            local.value = 1; // expect: own-unusable
        }
    }

    void lockedTransfer(Sink sink, @Free Node free) {
        synchronized (this) {
            sink.take(free);
        }
    }

    static class Heir extends Fields {
        @Uniq Node own;

        void inheritedFieldsCount() {
            own = other; // expect: own-assign
            peer = head;
            head = null;
        } // expect: own-field
    }

    /** Its elements point into the cluster, so it has to be replaced with the cluster. */
    static class Indexed {
        @Uniq Node nodes;
        @Rep List<@Rep("nodes") Node> index = new ArrayList<>();

        void add(@Free Node node) {
            index.add(node);
            nodes = index.get(0);
        }

        @Free Node release() {
            Node old = nodes;
            nodes = null;
            index = new ArrayList<>();
            return old;
        }

        @Free Node releaseKeepingIndex() {
            Node old = nodes;
            nodes = null;
            return old; // expect: own-field
        }
    }
}
