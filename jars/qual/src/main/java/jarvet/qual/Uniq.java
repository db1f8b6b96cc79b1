package jarvet.qual;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * A field that defines a cluster: objects that {@code this} owns, and can give away as a whole.
 *
 * <p>Once the cluster is given away, the field must be assigned again before it is read and before
 * control leaves the method:
 *
 * <pre><code>
 * &#64;Free Node takeAll() {
 *     Node old = head;
 *     head = new Node();
 *     return old;
 * }
 * </code></pre>
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.TYPE_USE)
public @interface Uniq {}
