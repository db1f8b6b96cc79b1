package rules;

import jarvet.qual.Any;
import jarvet.qual.Free;
import jarvet.qual.Rep;
import jarvet.qual.Uniq;

/** Immutable values have no owner, and static fields are everyone's peers. */
class Values {
    enum Colour {
        RED,
        GREEN;

        boolean isWarm() {
            return this == RED;
        }
    }

    static Node shared;
    static @Any Node watched;
    @Rep Object owned;
    @Uniq Node uniq;
    Object peer;
    Colour colour;
    Integer count;
    java.math.BigDecimal price;
    java.time.LocalDate day;

    void fitAnywhere(@Any Values other, @Any Object text) {
        owned = "text";
        owned = other.count;
        peer = other.colour;
        owned = other.price.negate();
        owned = other.day;
        peer = (String) text;
        owned = 1;
        count = other.count + 1;
    }

    int enumsAreReadThroughAny(@Any Values other) {
        switch (other.colour) {
            case RED:
                return Colour.values().length;
            default:
                return other.colour.isWarm() ? 1 : 0;
        }
    }

    void staticFields(@Free Node free) {
        shared.value = 1;
        watched.value = 1; // expect: own-modify
        owned = shared; // expect: own-assign
        shared = free;
        free.value = 1; // expect: own-unusable
    }

    static @Free Node staticFactory(Sink sink) {
        Node node = new Node();
        sink.keep(shared);
        return node;
    }
}
