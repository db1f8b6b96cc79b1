package rules;

import jarvet.qual.Any;
import jarvet.qual.Borrowed;
import jarvet.qual.Free;
import jarvet.qual.Rep;
import jarvet.qual.Uniq;

/** A borrowed reference is writable, but cannot be kept. */
class Borrowing {
    static Node shared;
    Node peer;
    @Any Node any;
    @Rep Node rep;
    @Uniq Node uniq;

    void membersOfBorrowed(@Borrowed Node lent) {
        lent.next.value = 1;
        lent.following().touch();
        lent.next = new Node();
        lent.seen = rep;
        lent.hidden.value = 1; // expect: own-modify
        lent.hidden = null; // expect: own-modify
    }

    void keep(Sink sink, @Borrowed Node lent, Node[] nodes) {
        peer = lent.next; // expect: own-assign
        rep = lent; // expect: own-assign
        uniq = lent; // expect: own-assign
        shared = lent; // expect: own-assign
        nodes[0] = lent; // expect: own-assign
        sink.keep(lent); // expect: own-assign
        new Node().next = lent; // expect: own-assign
        sink.lend(lent.next);
        any = lent;
    }

    void storeInAnotherBorrowed(@Borrowed Node first, @Borrowed Node second) {
        first.next = second; // expect: own-assign
    }

    @Any Node returnAsAny(@Borrowed Node lent) {
        return lent;
    }

    void lendingTransfersNothing(Sink sink, @Free Node free) {
        sink.lend(free);
        sink.lend(peer);
        sink.lend(rep);
        sink.lend(uniq);
        sink.take(free);
    }
}
