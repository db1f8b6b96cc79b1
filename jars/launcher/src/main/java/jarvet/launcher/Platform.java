package jarvet.launcher;

import java.util.Locale;

/** Names platforms as the classifiers of {@code protoc} do: {@code linux-x86_64}, {@code osx-aarch_64}. */
public final class Platform {
    private Platform() { }

    /** The classifier of the binary that runs here. */
    public static String current() {
        return classifier(System.getProperty("os.name"), System.getProperty("os.arch"));
    }

    static String classifier(String system, String processor) {
        return system(simplify(system)) + "-" + processor(simplify(processor));
    }

    private static String system(String name) {
        if (name.startsWith("windows")) {
            return "windows";
        }
        return name.startsWith("mac") || "darwin".equals(name) ? "osx" : name;
    }

    private static String processor(String name) {
        switch (name) {
            case "amd64":
            case "x8664":
                return "x86_64";
            case "aarch64":
            case "arm64":
                return "aarch_64";
            default:
                return name;
        }
    }

    private static String simplify(String name) {
        return name.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]", "");
    }

    /** Prints the classifier, so that {@code jars/install} uses the name that the plug-ins will ask for. */
    public static void main(String[] arguments) {
        System.out.print(current());
    }
}
