package jarvet.qual;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Hides jarvet's findings in a package, class or method, with the lambdas and classes inside it.
 * On a field, it hides the findings about that field in its class.
 *
 * <pre>{@code
 * @SuppressJarvet(value = "null-dereference", reason = "the caller has made the directory")
 * int count(File directory) { return directory.list().length; }
 * }</pre>
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target({
    ElementType.PACKAGE,
    ElementType.TYPE,
    ElementType.FIELD,
    ElementType.CONSTRUCTOR,
    ElementType.METHOD
})
public @interface SuppressJarvet {
    /**
     * What to hide.
     *
     * @return rules such as {@code "null-dereference"}, families such as {@code "null"}, or
     *     {@code "all"}
     */
    String[] value();

    /**
     * Why the findings do not matter.
     *
     * @return a note for the next reader
     */
    String reason() default "";
}
