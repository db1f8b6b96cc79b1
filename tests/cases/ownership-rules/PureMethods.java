package rules;

import jarvet.qual.Any;
import jarvet.qual.Borrowed;
import jarvet.qual.Free;
import jarvet.qual.Pure;
import jarvet.qual.Rep;
import java.util.Arrays;
import java.util.List;

/** A pure method modifies nothing that existed before it ran. */
class PureMethods {
    static int calls;
    Node peer;
    @Rep Node rep;
    int @Rep [] numbers;

    @Pure
    PureMethods(Node given) {
        peer = given;
        rep = new Node();
        rep.value = 1;
        numbers = new int[] {1, 2};
        given.value = 1; // expect: own-modify
        peer.value = 1; // expect: own-modify
    }

    static void count() {
        calls++;
    }

    void reset() {}

    @Pure
    void modifiesWhatExisted(Node given, @Borrowed Node lent, Sink sink) {
        calls++; // expect: own-modify
        count(); // expect: own-modify
        reset(); // expect: own-modify
        rep = null; // expect: own-modify
        rep.value = 1; // expect: own-modify
        numbers[0] = 1; // expect: own-modify
        given.touch(); // expect: own-modify
        lent.value = 1; // expect: own-modify
        System.gc(); // expect: own-modify
    }

    @Pure
    @Free Node modifiesWhatIsNew(@Free Node free, int length) {
        free.next.touch();
        Node chain = null;
        for (int i = 0; i < length; i++) {
            chain = new Node(chain);
            chain.touch();
        }
        free.next = chain;
        return free;
    }

    @Pure
    Node newObjectHoldsAnOldOne() {
        Node node = new Node();
        node.next = peer;
        node.value = 1;
        node.next.value = 1; // expect: own-modify
        node.touch(); // expect: own-modify
        return node;
    }

    @Pure
    void newObjectHoldsARep() {
        Node node = new Node();
        node.next = rep;
        node.next.value = 1; // expect: own-modify
    }

    @Pure
    String usesTheJdk(@Any List<@Any Node> nodes) {
        if (nodes.isEmpty()) {
            throw new IllegalArgumentException("no nodes: " + nodes);
        }
        StringBuilder text = new StringBuilder();
        for (Node node : nodes) {
            text.append(node.label.trim()).append(node);
        }
        int[] sorted = numbers.clone();
        Arrays.sort(sorted);
        System.arraycopy(numbers, 0, sorted, 0, 1);
        Arrays.sort(numbers); // expect: own-modify
        return text + String.format("%s %s", rep, nodes);
    }
}
