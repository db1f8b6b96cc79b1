package jarvet.qual;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * A reference to an object that {@code this} owns.
 *
 * <p>Plain {@code @Rep} on a field or in a signature means the this-cluster, which is never
 * transferred. {@code @Rep("f")} means the cluster of the {@link Uniq} field {@code f}:
 *
 * <pre><code>
 * &#64;Uniq Node first;
 * &#64;Rep("first") Node last;
 * </code></pre>
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.TYPE_USE)
public @interface Rep {
    /**
     * Names a transferable cluster. It is allowed on fields, in signatures and on casts.
     *
     * @return the name of a {@link Uniq} field of the same class, or nothing for the this-cluster
     */
    String value() default "";
}
