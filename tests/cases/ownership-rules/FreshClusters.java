package rules;

import jarvet.qual.Free;
import jarvet.qual.Peer;
import jarvet.qual.Rep;
import jarvet.qual.Uniq;

/** An unannotated `new` belongs to whoever it meets first. */
class FreshClusters {
    Node peer;
    @Rep Node rep;
    @Uniq Node uniq;

    void meetsPeerAsArgument() {
        Node node = new Node(peer);
        peer = node;
        node.value = 1;
    }

    void peerOnceItHasMetOne() {
        Node node = new Node(peer);
        rep = node; // expect: own-assign
    }

    void meetsPeerInField(Sink sink) {
        Node node = new Node();
        node.next = peer;
        sink.take(node); // expect: own-assign
    }

    void wholeClusterBecomesPeer(Sink sink) {
        Node first = new Node();
        Node second = new Node();
        first.next = second;
        sink.keep(first);
        second.value = 1;
        rep = second; // expect: own-assign
    }

    void meetsNamedClusterFirst() {
        Node node = new Node();
        uniq.next = node;
        peer = node;
        uniq = null;
        node.value = 1; // expect: own-unusable
    }

    void cannotHoldRepAndPeer() {
        Node node = new Node(rep);
        node.next = peer; // expect: own-assign
    }

    void transferIntoFreshPeer(@Free Node free) {
        Node node = new Node(peer);
        node.next = free;
        free.value = 1; // expect: own-unusable
    }

    void callOnFreshPeerIsAPeerCall() {
        Node node = new Node(peer);
        Node local = uniq;
        node.touch();
        local.value = 1; // expect: own-unusable
    }

    void constructorOfFreshPeerIsAPeerCall() {
        Node local = uniq;
        peer = new Node(peer);
        local.value = 1; // expect: own-unusable
    }

    void callOnFreshIsNoPeerCall() {
        Node local = uniq;
        new Node(null).touch();
        local.value = 1;
    }

    void peerOnOnePath(boolean shared) {
        Node node = new Node();
        if (shared) {
            peer = node;
        }
        node.value = 1;
        rep = node; // expect: own-assign
    }

    void declaredRepIsInTheThisCluster() {
        Node node = new @Rep Node();
        rep = node;
        uniq = new @Rep Node(); // expect: own-assign
        peer = new @Rep Node(); // expect: own-assign
    }

    void declaredPeerIsNotFresh() {
        rep = new @Peer Node(); // expect: own-assign
    }

    void freeDoesNotBecomePeer(@Free Node free) {
        free.next = peer; // expect: own-assign
    }

    void nullFitsEverything(Sink sink) {
        Node nothing = null;
        sink.takeBoth(nothing, nothing);
        peer = nothing;
        rep = nothing;
        uniq = nothing;
    }
}
