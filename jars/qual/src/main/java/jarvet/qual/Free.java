package jarvet.qual;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * A parameter or result that is the only writable reference into its cluster.
 *
 * <p>Whoever receives it chooses the cluster's next owner. Whoever supplies it can no longer use any
 * reference into the cluster, except {@link Any} ones.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target(ElementType.TYPE_USE)
public @interface Free {}
