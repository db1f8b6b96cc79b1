package jarvet.qual;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * A result that can be null, but where callers usually know that it is not, as with {@code Map.get}.
 *
 * <p>An unchecked use of it is reported only by {@code jarvet check --strict}.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.TYPE_USE)
public @interface RarelyNull {}
