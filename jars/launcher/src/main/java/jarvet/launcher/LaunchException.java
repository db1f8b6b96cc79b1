package jarvet.launcher;

/** jarvet could not be run. The message says why, and is meant for the user. */
public final class LaunchException extends Exception {
    private static final long serialVersionUID = 1L;

    LaunchException(String message) {
        super(message);
    }
}
