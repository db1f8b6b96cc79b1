package rules;

import jarvet.qual.Any;
import jarvet.qual.Borrowed;
import jarvet.qual.Free;
import jarvet.qual.Pure;
import jarvet.qual.Rep;

/** The object that the other cases pass around. */
class Node {
    int value;
    String label = "";
    Node next;
    @Any Node seen;
    @Rep Node hidden;

    @Pure
    Node() {}

    Node(Node next) {
        this.next = next;
    }

    void touch() {
        value++;
    }

    void link(Node other) {
        next = other;
    }

    void hide(@Rep Node node) {
        hidden = node;
    }

    @Pure
    Node following() {
        return next;
    }

    @Pure
    boolean precedes(Node other) {
        return next == other;
    }

    @Pure
    @Rep Node secret() {
        return hidden;
    }
}

class Refused extends Exception {}

interface Sink {
    void take(@Free Node node);

    void takeBoth(@Free Node first, @Free Node second);

    void keep(Node node);

    void lend(@Borrowed Node node);

    void offer(@Free Node node) throws Refused;

    @Pure
    void checkOpen() throws Refused;
}
