// Takes the compiler through classes, traits, transformations and static checking, then runs them.
import groovy.transform.*

trait Named {
    String name
    String greet() { "hello, ${name?.capitalize() ?: 'stranger'}" }
}

enum Colour { RED, GREEN }

record Point(int x, int y) {}

@Canonical
@Sortable(includes = 'age')
class Person implements Named {
    int age
    @Delegate List<String> tags = []
    @Lazy String label = "$name ($age)"
}

@Immutable
class Money {
    BigDecimal amount
    String currency
    Money plus(Money other) { new Money(amount + other.amount, currency) }
}

@CompileStatic
class Statistics {
    @Memoized
    static long fibonacci(int n) { n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2) }

    static <T extends Number> Map<Boolean, List<T>> byParity(List<T> numbers) {
        numbers.groupBy { T it -> it.intValue() % 2 == 0 }
    }

    static String join(Collection<String> words) {
        words.stream().filter(word -> !word.empty).map(String::toUpperCase).toList().join(' ')
    }
}

def people = (1..20).collect { new Person(name: "person$it", age: 90 - it) }
println people.sort()*.greet().take(3)
println people.collectEntries { [it.label, it.age] }.findAll { name, age -> age in 70..<75 }
println new Money(1.5, 'EUR') + new Money(2, 'EUR')
println([Statistics.fibonacci(40), Statistics.byParity([1, 2, 3]), Statistics.join(['a', '', 'b'])])
def (first, second) = [new Point(1, 2), Colour.GREEN]
println switch (second) {
    case Colour.RED -> 'stop'
    default -> "go to $first"
}
String.metaClass.shout = { -> delegate.toUpperCase() + '!' }
println 'one two'.replaceAll(~/\w+/) { it.shout() }.tokenize().withIndex()
println({ a, b -> a ** b }.curry(2).memoize()(70))
new File('lines.txt').with { file ->
    file.text = 'b\na\n'
    println file.readLines().sort().combinations()
}
try {
    assert people[0].age == -1
} catch (AssertionError expected) {
    println expected.message
}
