import java.io.File

sealed trait Shape { def sides: Int = 0 }
case class Circle(radius: Double, label: String = "c") extends Shape
case class Group(shapes: List[Shape]) extends Shape
case object Dot extends Shape

class Metres(val text: String) extends AnyVal { def length: Int = text.length }

trait Named {
  val name: String = "named"
  lazy val upper: String = name.toUpperCase
}

class Outer(prefix: String) extends Named {
  lazy val size: Int = prefix.length
  object Nested { val length: Int = prefix.length }
  class Inner { def length: Int = prefix.length + size }
  case class Key(text: String)

  def closure(words: Seq[String]): Seq[Int] = {
    val base = prefix.length
    words.map(word => word.length + base + prefix.length)
  }

  def partial: PartialFunction[Any, Int] = { case text: String => text.length + prefix.length }

  def anonymous: Runnable = new Runnable { def run(): Unit = println(prefix.length) }
}

object Program {
  val origin: Circle = Circle(0)
  val label: String = origin.label

  def area(shape: Shape): Double = shape match {
    case Circle(radius, _) if radius > 0 => radius * radius
    case Group(first :: rest)            => area(first) + area(Group(rest))
    case Group(Nil) | Dot                => 0
    case other                           => other.sides
  }

  def tuples(pair: (String, String)): Int = {
    val size = pair._1.length
    val (left, right) = pair
    size + left.length + right.length
  }

  def equal(left: String, right: String): Int =
    if (left == right) left.length else left.length + right.length

  def equalAfterUse(left: String, right: String): Boolean = left.length > 0 && left == right

  def words(word: String): Int = word match {
    case "a" => 1
    case "b" => 2
    case "c" => 3
    case _   => word.length
  }

  def arrays(rows: List[Any]): List[Int] = rows.map(_.asInstanceOf[Array[Array[String]]].length)

  def localLazy(text: String): Int = {
    lazy val length = text.length
    var total = 0
    for (index <- 0 until 3; if index > 0) total += length
    total
  }

  def earlyReturn(words: List[String]): String = {
    words.foreach(word => if (word.nonEmpty) return word)
    ""
  }

  def optional(key: String): Int = Option(System.getProperty(key)).map(_.length).getOrElse(0)

  def guarded(text: String): Int =
    try text.toInt
    catch { case _: NumberFormatException => 0 }
    finally println(text)

  def fault(folder: File): Int = folder.list().length // expect: null-dereference
}
