package rules;

import jarvet.qual.Any;
import jarvet.qual.Borrowed;
import jarvet.qual.Free;
import jarvet.qual.Pure;
import jarvet.qual.Rep;
import jarvet.qual.Uniq;

/** The order of a call's steps, and which calls can come back to `this`. */
class Calls {
    Node peer;
    @Any Node any;
    @Rep Node rep;
    @Uniq Node uniq;
    @Uniq Node spare;

    static void log() {}

    @Pure
    static int twice(int number) {
        return 2 * number;
    }

    static Node last(Node node) {
        return node.next;
    }

    @Free Node make() {
        return new Node();
    }

    @Pure
    @Rep("uniq") Node first() {
        return uniq;
    }

    @Pure
    int count() {
        return 0;
    }

    void place(@Rep("uniq") Node node) {
        uniq.next = node;
    }

    void hide(@Rep Node node) {
        rep = node;
    }

    void sameClusterTwice(Sink sink, @Free Node free) {
        sink.takeBoth(free, free.next); // expect: own-unusable
    }

    void operandOnTheStack() {
        uniq.next = make(); // expect: own-unusable
    }

    void operandReadAfterTheCall() {
        Node made = make();
        uniq.next = made;
    }

    void staticCallIsAPeerCall() {
        Node local = uniq;
        log();
        local.value = 1; // expect: own-unusable
    }

    void pureStaticCallIsNot() {
        Node local = uniq;
        local.value = twice(Math.floorMod(1, Integer.parseUnsignedInt("2")));
    }

    void borrowedCallIsAPeerCall(@Borrowed Node lent) {
        Node local = uniq;
        lent.touch();
        local.value = 1; // expect: own-unusable
    }

    void fieldAtStaticCall() {
        peer = uniq;
        log(); // expect: own-field
        uniq = null;
    }

    void fieldAtPureCallThatReturnsRep() {
        peer = uniq;
        any = first(); // expect: own-field
        uniq = null;
    }

    void fieldAtOtherPureCall() {
        peer = uniq;
        peer.value = count();
        uniq = null;
    }

    void repResultIsInItsCluster() {
        spare = first(); // expect: own-assign
        first().value = 1;
    }

    void staticPeersAreTheCallers(@Free Node free) {
        last(peer).value = 1;
        last(rep); // expect: own-assign
        last(free);
        free.value = 1; // expect: own-unusable
    }

    void repParameterOnlyOnThis(Calls other) {
        hide(new Node());
        other.hide(new Node()); // expect: own-assign
        rep.hide(new Node()); // expect: own-assign
    }

    void namedParameters() {
        place(uniq);
        place(spare); // expect: own-assign
        place(rep); // expect: own-assign
        hide(uniq); // expect: own-assign
        hide(peer); // expect: own-assign
    }

    void namedArgumentIsALocalToo(@Free Node free) {
        place(free);
        free.value = 1; // expect: own-unusable
    }

    void peerParameterOfRep() {
        rep.link(new Node());
        rep.link(uniq); // expect: own-assign
        rep.link(peer); // expect: own-assign
    }

    boolean pureCallThroughAnyTakesAnything() {
        return any.precedes(rep) && any.precedes(any) && any.precedes(uniq);
    }

    void resultsThroughReceivers() {
        rep = rep.following();
        peer = peer.following();
        any.following().value = 1; // expect: own-modify
        peer.secret().value = 1; // expect: own-modify
        rep.secret().value = 1; // expect: own-modify
    }

    void rejectedCallHasNoEffect(Sink sink, @Free Node free) {
        sink.takeBoth(free, peer); // expect: own-assign
        free.value = 1;
    }

    void rejectedTransferHasNoEffect(Sink sink) {
        Node local = rep;
        sink.take(local); // expect: own-assign
        local.value = 1;
    }

    void rejectedMergeHasNoEffect() {
        uniq.next = spare; // expect: own-assign
        peer = spare;
        spare = null;
    }

    @Rep Node returnIntoAnotherCluster() {
        return uniq; // expect: own-assign
    }

    @Rep("uniq") Node returnIntoItsCluster() {
        return uniq.next;
    }

    @Free Node returnThisCluster() {
        return rep; // expect: own-assign
    }

    Node returnAsPeer() {
        return uniq; // expect: own-field
    }

    @Free Calls returnThis() {
        return this; // expect: own-assign
    }
}
