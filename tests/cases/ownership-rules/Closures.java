package rules;

import jarvet.qual.Any;
import jarvet.qual.Borrowed;
import jarvet.qual.Free;
import jarvet.qual.Rep;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Lambdas, method references and inner classes. */
class Closures {
    interface Visitor {
        void visit(@Borrowed Node node);
    }

    class Inner {
        @Any Node seen;

        Inner(@Any Node seen, @Free Node free) {
            this.seen = seen;
            peer = free;
            free.value = 1; // expect: own-unusable
        }

        void reachOut() {
            peer.value = 1;
            rep.value = 1; // expect: own-modify
        }
    }

    record Pair(@Any Node seen, Node peer) {}

    Node peer;
    @Rep Node rep;
    @Rep List<@Rep Node> reps = new ArrayList<>();
    Runnable task;

    void keep(Node node) {
        peer = node;
    }

    void innerObjectsArePeers() {
        Inner inner = new Inner(rep, new Node());
        inner.reachOut();
        new Pair(rep, peer).seen().touch(); // expect: own-modify
    }

    void bodyHasTheInterfacesModifiers() {
        Visitor fine = node -> node.value++;
        Visitor keeping = node -> peer = node; // expect: own-assign
        Visitor referring = this::keep; // expect: own-assign
        Visitor touching = Node::touch;
        Consumer<@Any Node> reader = node -> node.touch(); // expect: own-modify
    }

    void capturedAnyStaysAny(@Any Node any) {
        task = () -> peer.value = any.value;
        task = () -> any.value++; // expect: own-modify
        task = any::touch; // expect: own-modify
    }

    void capturedRepGoesWithTheLambda(@Free Node free) {
        Node local = rep;
        task = () -> local.value++; // expect: own-assign
        task = () -> free.value++;
        free.value = 1; // expect: own-unusable
    }

    void callbacksOfTheJdk() {
        reps.forEach(node -> node.value += peer.value);
        reps.removeIf(node -> node.value == 0);
        reps.sort((left, right) -> left.value - right.value);
    }
}
