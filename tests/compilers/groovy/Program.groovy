import groovy.transform.*

@Canonical
class Point {
    int x
    String tag
}

@Immutable
class Label {
    String text
    List<String> parts
}

trait Named {
    String name = 'named'
    int nameLength() { name.length() }
}

enum Colour { RED, GREEN }

class Dynamic implements Named {
    @Lazy String lazy = 'late'

    def safe(point) { point?.tag?.length() ?: 0 }

    def closures(List words, int bias = 1) { words.findAll { it }.collect { it.length() + bias } }

    def guarded(String text) {
        try {
            return text.toInteger()
        } catch (NumberFormatException ignored) {
            return -1
        } finally {
            println "done $text"
        }
    }

    def choose(value) {
        switch (value) {
            case String: return 1
            case Colour.RED: return 2
            default: assert value != null; return 0
        }
    }

    def locked(list) { synchronized (list) { for (item in list) { if (item) return item } } }
}

@CompileStatic
class Static {
    int safe(Point point) { point?.tag?.length() ?: 0 }

    int truth(String text, List<String> words) {
        int length = text.length()
        if (text) length++
        for (String word : words) length += word.length()
        words ? length + words.size() : length + words.hashCode()
    }

    int resource(File file) {
        try (InputStream input = new FileInputStream(file)) {
            return input.read()
        }
    }

    int fault() {
        String text = null
        return text.length() // expect: null-dereference
    }
}
