package jarvet.qual;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * A reference to an object with the same owner as {@code this}. It is the default.
 *
 * <p>Write it on {@code new} to rule out any other owner, on a cast to vouch for an {@link Any}
 * reference, or on an array element or type argument to make it a peer of the declaring object.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.TYPE_USE)
public @interface Peer {}
