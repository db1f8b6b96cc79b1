package rules;

import jarvet.qual.Any;
import jarvet.qual.Peer;
import jarvet.qual.Rep;
import jarvet.qual.Uniq;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Array elements and type arguments. */
class Elements {
    Node peer;
    @Any Node any;
    @Rep Node rep;
    Node[] peers = new Node[4];
    @Any Node[] views = new Node[4];
    @Peer Node @Rep [] neighbours = new @Peer Node[4];
    @Rep Node @Rep [] owned = new Node[4];
    @Rep Node[] exposed = new @Rep Node[4];
    Node @Uniq [] @Peer [] rows;
    int @Uniq [] [] grid = new int[2][2];
    @Rep List<@Rep Node> reps = new ArrayList<>();
    @Rep List<@Peer Node> friends = new ArrayList<>();
    @Rep Map<String, @Any Node> byName = new HashMap<>();
    @Rep List<String> names = new ArrayList<>();

    static class Box<T> {
        T content;
    }

    static class Watched extends ArrayList<@Any Node> {}

    void elementsAreRelativeToTheDeclaringObject() {
        neighbours[0] = peer;
        peer = neighbours[1];
        owned[0] = rep;
        rep = exposed[0];
        rep = neighbours[0]; // expect: own-assign
        owned[1] = peer; // expect: own-assign
        neighbours[2] = rep; // expect: own-assign
    }

    void elementsOfAnotherObject(Elements other) {
        any = other.exposed[0];
        other.peers[0].value = 1;
        other.exposed[0].value = 1; // expect: own-modify
        other.exposed[0] = new Node(); // expect: own-assign
        other.neighbours[0] = peer; // expect: own-modify
    }

    void writableArraysAreInvariant(Node[] plain, @Any Node[] loose) {
        peers = plain;
        views = loose;
        views = plain; // expect: own-assign
        peers = loose; // expect: own-assign
        exposed = plain; // expect: own-assign
        @Any Node[] alias = plain; // expect: own-assign
    }

    @Any Node @Any [] readOnlyArraysAreCovariant(boolean mine) {
        if (mine) {
            return owned;
        }
        return peers;
    }

    void initializers() {
        views = new Node[] {any, rep, peer};
        @Any Node[] local = {any, rep};
        local[0].value = 1; // expect: own-modify
        peers = new Node[] {peer, new Node()};
        peers = new Node[] {any}; // expect: own-assign
    }

    void nestedArrays(Sink sink) {
        grid[0][1] = 1;
        grid[1] = new int[3];
        int[] row = grid[0];
        sink.keep(peer);
        row[0] = 1; // expect: own-unusable
    }

    void collections() {
        reps.add(new Node());
        reps.add(rep);
        reps.get(0).touch();
        friends.add(peer);
        peer = friends.get(0);
        reps.add(peer); // expect: own-assign
        peer = reps.get(0); // expect: own-assign
        friends.add(any); // expect: own-assign
        reps.remove(any);
    }

    void iteration() {
        for (Node node : reps) {
            node.touch();
        }
        for (Map.Entry<String, @Any Node> entry : byName.entrySet()) {
            peer.label = entry.getKey();
            entry.getValue().touch(); // expect: own-modify
        }
        for (Node node : byName.values()) {
            node.value = 1; // expect: own-modify
        }
    }

    void iterationThroughAny(@Any List<Node> nodes, @Any Iterator<Node> foreign) {
        for (Node node : nodes) {
            any = node;
        }
        nodes.iterator().remove(); // expect: own-modify
        foreign.next(); // expect: own-modify
        peer.value = (int) nodes.stream().filter(node -> node.value > 0).count();
    }

    void typeArgumentsAreInvariant(List<@Any Node> loose, List<@Peer Node> strict) {
        collect(loose);
        collect(strict); // expect: own-assign
        read(strict);
    }

    void collect(List<@Any Node> into) {
        into.add(rep);
    }

    void read(List<? extends @Any Node> from) {
        from.get(0).touch(); // expect: own-modify
    }

    void copies(List<String> given, List<Node> nodes, int @Any [] numbers) {
        names = new ArrayList<>(given);
        names.addAll(given);
        friends.addAll(nodes);
        reps.addAll(nodes); // expect: own-assign
        grid[0] = Arrays.copyOf(numbers, 2);
        grid[1] = numbers.clone();
        owned = Arrays.copyOf(owned, 8);
        rep = Objects.requireNonNull(rep);
        peer = Objects.requireNonNull(rep); // expect: own-assign
    }

    String[] copyOut() {
        return names.toArray(new String[0]);
    }

    @Any List<String> view() {
        return Collections.unmodifiableList(names);
    }

    void ownGenericClasses(Box<@Any Node> box, Watched watched) {
        box.content = rep;
        box.content.value = 1; // expect: own-modify
        watched.add(rep);
        watched.get(0).touch(); // expect: own-modify
    }

    void annotatedLocal() {
        List<@Any Node> local = new ArrayList<>();
        local.add(any);
        local.get(0).touch(); // expect: own-modify
    }
}
