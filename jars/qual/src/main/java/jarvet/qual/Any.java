package jarvet.qual;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * A read-only reference to an object with any owner.
 *
 * <p>Every reference fits it. Fields can be read through it and {@link Pure} methods called, but
 * nothing can be modified. It is allowed anywhere but on {@code new}.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.TYPE_USE)
public @interface Any {}
