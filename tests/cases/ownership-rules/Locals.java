package rules;

import jarvet.qual.Any;
import jarvet.qual.Borrowed;
import jarvet.qual.Free;
import jarvet.qual.Peer;
import jarvet.qual.Rep;
import jarvet.qual.Uniq;

/** Joins, annotated locals and casts. */
class Locals {
    Node peer;
    @Any Node any;
    @Rep Node rep;
    @Uniq Node uniq;

    void peerAndRepJoinToAny(boolean flag) {
        Node node = flag ? peer : rep;
        any = node;
        node.value = 1; // expect: own-modify
    }

    void peerAndFreshJoinToAny(boolean flag) {
        Node node = flag ? peer : new Node();
        node.value = 1; // expect: own-modify
    }

    void peerAndBorrowedJoinToAny(boolean flag, @Borrowed Node lent) {
        Node node = flag ? peer : lent;
        node.touch(); // expect: own-modify
    }

    void freshThatBecamePeerJoinsAsPeer() {
        Node node = peer;
        if (node == null) {
            node = new Node();
            peer = node;
        }
        node.next.touch();
        peer = node;
    }

    void clustersJoinAsRep(int which, @Free Node free) {
        Node node = which == 0 ? rep : which == 1 ? uniq : which == 2 ? free : new Node();
        node.value = 1;
    }

    void nullTakesTheOtherSide(int steps) {
        Node node = null;
        for (int i = 0; i < steps; i++) {
            node = node == null ? rep : node.following().next;
            node.value = 1;
        }
        rep = node;
    }

    void joinInALaterRound(int steps) {
        Node first = peer;
        Node second = peer;
        for (int i = 0; i < steps; i++) {
            first.value = 1; // expect: own-modify
            first = second;
            second = any;
        }
    }

    void aliasOfThis() {
        Locals self = this;
        self.rep.value = 1;
        self.uniq = new Node();
    }

    void thisJoinsPeer(Locals other, boolean flag) {
        Locals one = flag ? this : other;
        one.peer.value = 1;
        one.rep.value = 1; // expect: own-modify
    }

    void anyLocalIsReadOnly(@Free Node free) {
        @Any Node view = free;
        free.value = 1;
        view.value = 2; // expect: own-modify
    }

    int anyLocalOutlivesTransfer(Sink sink, @Free Node free) {
        @Any Node view = free;
        sink.take(free);
        return view.value;
    }

    void anyLocalStaysAny() {
        @Any Node view = null;
        view = rep;
        view.touch(); // expect: own-modify
    }

    void peerLocalTransfers(@Free Node free) {
        @Peer Node shared = free;
        shared.value = 1;
        free.value = 2; // expect: own-unusable
    }

    void peerLocalRefusesAny() {
        @Peer Node shared = any; // expect: own-assign
        shared.value = 1;
    }

    void repLocalKeepsItsCluster() {
        @Rep Node local = uniq;
        uniq = local.next;
    }

    void repLocalRefusesPeer() {
        @Rep Node local = peer; // expect: own-assign
        rep = local;
    }

    void plainCastChangesNothing(@Any Object object) {
        ((Node) object).value = 1; // expect: own-modify
    }

    void castAppliesToOneOperand() {
        ((@Peer Node) any).next = peer;
        ((@Peer Node) any).next = any; // expect: own-assign
        peer.next = (@Peer Node) any;
    }

    void castLeavesTheVariable(@Any Node node) {
        ((@Rep Node) node).value = 1;
        node.value = 2; // expect: own-modify
    }

    void castToAny() {
        ((@Any Node) peer).value = 1; // expect: own-modify
    }

    void castOfAConditional(boolean flag) {
        peer = (@Peer Node) (flag ? any : peer);
    }

    void nestedCasts() {
        peer = (@Peer Node) (@Any Node) any;
    }

    void castOfThisCluster() {
        peer = (@Peer Node) rep; // expect: own-assign
    }

    void castOfBorrowed(@Borrowed Node lent) {
        peer = (@Peer Node) lent; // expect: own-assign
    }

    void castIntoAnotherCluster() {
        Node node = (@Rep("uniq") Node) rep; // expect: own-assign
    }

    void castIntoNamedCluster() {
        Node node = (@Rep("uniq") Node) any;
        peer.touch();
        node.value = 1; // expect: own-unusable
    }

    void copyOfUnusableIsOneMistake(Sink sink, @Free Node free) {
        sink.take(free);
        Node copy = free; // expect: own-unusable
        copy.value = 1;
        copy.next.touch();
    }

    boolean everyReadCounts(Sink sink, @Free Node free) {
        sink.take(free);
        any = free; // expect: own-unusable
        return free == null; // expect: own-unusable
    }
}
