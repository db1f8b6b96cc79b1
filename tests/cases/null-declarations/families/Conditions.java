package families;

import java.util.Map;
import org.checkerframework.checker.nullness.qual.EnsuresNonNull;
import org.checkerframework.checker.nullness.qual.EnsuresNonNullIf;
import org.checkerframework.checker.nullness.qual.Nullable;
import org.checkerframework.checker.nullness.qual.RequiresNonNull;
import org.checkerframework.dataflow.qual.Pure;
import org.jetbrains.annotations.Contract;
import org.jetbrains.annotations.NotNull;

/** The expressions of conditions, and what overrides inherit. */
public class Conditions {
    @interface KeyFor { String[] value(); }

    static class Node {
        static @Nullable Node root;
        @Nullable String label;

        @RequiresNonNull("this.label")
        int width() {
            return label.length();
        }

        @EnsuresNonNull("label")
        void fill() {
            label = "node";
        }
    }

    static class Leaf extends Node {
        @Override
        int width() {
            return label.length() + 1;
        }

        @Override
        void fill() {
        } // expect: null-contract
    }

    interface Tools {
        @EnsuresNonNull("#1.label")
        void label(Node node);

        @EnsuresNonNull("Node.root")
        void plant();

        @Pure @Nullable String title();

        @EnsuresNonNullIf(expression = "title()", result = false)
        boolean isUntitled();

        @Contract("null -> null; _ -> !null")
        @Nullable String trim(@Nullable String text);
    }

    int ofParameterField(Tools tools, Node node, Node other) {
        tools.label(node);
        int width = node.width();
        return width + other.width(); // expect: null-contract
    }

    int ofStaticField(Tools tools) {
        tools.plant();
        return Node.root.hashCode();
    }

    int ofGetter(Tools tools) {
        return tools.isUntitled() ? 0 : tools.title().length();
    }

    int clausesInOrder(Tools tools, @NotNull String sure, @Nullable String maybe) {
        int width = tools.trim(sure).length();
        return width + tools.trim(maybe).length(); // expect: null-dereference
    }

    int ofKey(Map<String, String> names, @KeyFor("#1") String key) {
        return names.get(key).length();
    }

    /** An annotation for both declarations and types describes the array. */
    int dualAnnotation(@org.jetbrains.annotations.Nullable String[] cells) {
        return cells == null ? 0 : cells[0].length();
    }
}
