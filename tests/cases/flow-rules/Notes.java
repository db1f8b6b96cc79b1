package flowrules;

import java.util.List;

class Notes {
    String unused(String name) {
        String trimmed = name.trim(); // expect: flow-dead-store
        return name;
    }

    int overwritten(String name) {
        int size = name.length(); // expect: flow-dead-store
        size = name.hashCode();
        return size++; // expect: flow-dead-store
    }

    int readByHandler(String text) {
        int stage = text.length();
        try {
            Integer.parseInt(text);
            return 0;
        } catch (NumberFormatException e) {
            return stage;
        }
    }

    int demanded(Object value, List<Integer> numbers, int[] more) {
        int count = 0;
        for (int number : numbers) count++;
        for (int number : more) count++;
        if (value instanceof String text) count++;
        return count;
    }

    void constantTest() {
        int retries = 2;
        if (retries * 2 > 5) {
            System.gc(); // expect: flow-unreachable
        }
    }

    void copiedFinally() {
        boolean done = false;
        try {
            System.gc();
            done = true;
        } finally {
            if (!done) System.exit(1);
        }
    }
}
