package marked.sub;

/** A parent package's mark does not reach here. */
public class Subpackage {
    String name() {
        return null;
    }
}
