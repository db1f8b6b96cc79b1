package rules;

import jarvet.qual.Any;
import jarvet.qual.Borrowed;
import jarvet.qual.Free;
import jarvet.qual.Peer;
import jarvet.qual.Pure;
import jarvet.qual.Rep;
import jarvet.qual.Uniq;
import java.util.List;

/** Misplaced annotations, and overrides that do not keep what they inherit. */
class Declarations {
    @Uniq Node uniq;
    @Rep Node rep;
    @Free Node freeField = new Node(); // expect: own-assign
    @Borrowed Node borrowedField = new Node(); // expect: own-assign
    @Rep("rep") Node namesNoUniqField = new Node(); // expect: own-assign
    @Rep("absent") Node namesNothing = new Node(); // expect: own-assign
    static @Rep Node repWithoutThis = new Node(); // expect: own-assign

    void uniqParameter(@Uniq Node node) {
        node.value = 1; // expect: own-assign
    }

    @Borrowed Node borrowedResult() {
        return null; // expect: own-assign
    }

    void twoModifiers(@Any @Peer Node node) {
        node.value = 1; // expect: own-assign
    }

    void freeElements(List<@Free Node> nodes) {
        nodes.clear(); // expect: own-assign
    }

    void inCode(Object object) {
        rep = new @Any Node(); // expect: own-assign
        uniq = new @Rep("uniq") Node(); // expect: own-assign
        @Free Node local = new Node(); // expect: own-assign
        local.value = 1;
        object = (@Borrowed Node) object; // expect: own-assign
    }

    abstract static class Base<T> {
        abstract void take(@Free Node node);

        abstract void look(@Any Node node);

        abstract @Free Node make();

        abstract void takeGeneric(@Free T item);

        abstract void accept(T item);

        @Pure
        abstract int size();
    }

    static class Faithful extends Base<@Any Node> {
        @Override
        void take(@Free Node node) {}

        @Override
        void look(@Any Node node) {}

        @Override
        @Free Node make() {
            return new Node();
        }

        @Override
        void takeGeneric(@Free Node item) {}

        @Override
        void accept(@Any Node item) {}

        @Pure
        @Override
        int size() {
            return 0;
        }

        @Override
        public boolean equals(@Any Object other) {
            return other == this;
        }

        @Override
        public int hashCode() {
            return 0;
        }
    }

    static class Unfaithful extends Base<Node> {
        @Override
        void take(@Any Node node) {
            return; // expect: own-assign
        }

        @Override
        void look(Node node) {
            node.value = 1; // expect: own-assign
        }

        @Override
        Node make() {
            return null; // expect: own-assign
        }

        @Override
        void takeGeneric(Node item) {
            return; // expect: own-assign
        }

        @Override
        void accept(Node item) {}

        @Override
        int size() {
            return 0; // expect: own-assign
        }
    }

    /** Its only annotation is in its code. */
    static class AnnotatedInside {
        void scribble(Node node) {
            @Peer Node local = node;
            local.seen.value = 1; // expect: own-modify
        }
    }

    /** It overrides annotated methods, but has no annotation of its own. */
    abstract static class Unannotated extends Base<Node> {
        @Override
        void look(Node node) {
            node.seen.value = 1;
        }
    }
}
