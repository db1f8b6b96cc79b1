/**
 * Annotations that jarvet reads from class files. None is needed at run time.
 *
 * <p>The ownership modifiers are {@link jarvet.qual.Peer}, {@link jarvet.qual.Any}, {@link
 * jarvet.qual.Rep}, {@link jarvet.qual.Uniq}, {@link jarvet.qual.Free} and {@link
 * jarvet.qual.Borrowed}. A class that uses one of them, or {@link jarvet.qual.Pure}, is held to the
 * ownership rules: only references that go through an object's owner may modify it.
 */
package jarvet.qual;
