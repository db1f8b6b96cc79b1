import java.io.File
import kotlin.coroutines.*

class Node(val label: String, var next: Node? = null)

data class Point(val x: Int, val tag: String?, val name: String = "p")

enum class Colour { RED, GREEN }

sealed interface Result {
    object Empty : Result
    data class Value(val text: String) : Result
}

@JvmInline
value class Id(val text: String?) {
    fun length() = text?.length ?: 0
}

interface Greeter {
    fun greet(name: String = "you"): String = "Hello, $name"
}

class Loud(inner: Greeter) : Greeter by inner

class Service @JvmOverloads constructor(val name: String = "s", val size: Int = name.length) {
    lateinit var config: String
    private lateinit var secret: String
    val lazyName: String? by lazy { System.getProperty(name) }
    val lazyLength: Int by lazy { config.length }

    fun start(text: String) {
        secret = text
    }

    fun read() = config.length + secret.length + (lazyName?.length ?: 0)

    fun isStarted() = ::secret.isInitialized

    companion object {
        const val LIMIT = 3
        val shared = Service()

        @JvmStatic
        fun create(name: String? = null) = Service(name ?: "default")
    }
}

object Registry {
    val names = mutableListOf<String>()
    val first = names.firstOrNull()
}

fun safeCalls(node: Node?) = node?.next?.label?.length ?: -1

fun asserted(node: Node?) = node!!.next!!.label.length

fun assertedPlatform(key: String) = System.getProperty(key)!!.length

fun assertedAfterTest(node: Node?, strict: Boolean): Int {
    if (node == null && !strict) return 0
    return node!!.label.length
}

fun casts(value: Any?) = (value as String).length + ((value as? Node)?.label?.length ?: 0)

fun defaults(text: String = "a", node: Node = Node(text), count: Int = text.length) =
    node.label.length + count

fun useDefaults() = defaults() + defaults(count = 2) + Point(1, null).copy(x = 2).name.length

fun choose(colour: Colour?, result: Result, word: String?): Int {
    val a = when (colour) { Colour.RED -> 1; Colour.GREEN -> 2; null -> 0 }
    val b = when (result) { Result.Empty -> 0; is Result.Value -> result.text.length }
    return a + b + when (word) { "a" -> word.length; "b" -> 2; else -> 0 }
}

inline fun <reified T> Iterable<*>.firstOf(test: (T) -> Boolean): T? {
    for (item in this) if (item is T && test(item)) return item
    return null
}

fun inlined(items: List<Any?>, words: List<String>): Int {
    val found = items.firstOf<String> { it.isNotEmpty() }
    val last = words.last { it.length > 1 }
    val single = words.single { it.isEmpty() }
    val groups = words.groupBy { it.length }.mapValues { (_, group) -> group.size }
    return (found?.length ?: 0) + last.length + single.length + groups.size + words.maxOf { it.length }
}

fun emptiness(text: String?, list: List<String>?): Int {
    if (text.isNullOrEmpty() || list.isNullOrEmpty()) return 0
    return text.length + list.size
}

fun preconditions(key: String): Int {
    val value = System.getenv(key)
    requireNotNull(value) { "no $key" }
    return value.length + checkNotNull(System.getenv("B")).length
}

fun firstLine(file: File) = file.bufferedReader().use { it.readLine()?.length }

fun firstByte(file: File) = file.inputStream().use { it.read() }

fun captured(words: List<String>): Int {
    var longest: String? = null
    val visit = { word: String -> longest = word }
    words.forEach(visit)
    return longest?.length ?: 0
}

suspend fun pause(text: String): String = suspendCoroutine { it.resume(text) }

suspend fun twice(node: Node, text: String): Int {
    val first = pause(text)
    var total = 0
    for (round in 1..2) {
        try {
            total += pause(first + node.label).length
        } finally {
            total += node.label.length
        }
    }
    return total + pause(text).length
}

fun numbers(node: Node) = sequence {
    var current: Node? = node
    while (current != null) {
        yield(current.label.length)
        current = current.next
    }
}

fun block(text: String): suspend (Int) -> Int = { extra -> pause(text).length + extra }

fun fault(folder: File) = folder.list().size // expect: null-dereference

fun assumed(key: String): String = System.getProperty(key) // expect: null-dereference

class Connection {
    private var socket: Node? = null

    private fun send() = socket!!.label

    fun open(node: Node?): String {
        socket = node
        return send()
    }
}

fun outcome(result: kotlin.Result<String?>?) = result?.getOrThrow()?.length
