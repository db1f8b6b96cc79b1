import java.io.*;
import java.lang.management.ManagementFactory;
import java.lang.reflect.*;
import java.nio.file.*;
import java.util.*;
import java.util.concurrent.Callable;
import org.codehaus.plexus.archiver.AbstractUnArchiver;
import org.codehaus.plexus.archiver.bzip2.*;
import org.codehaus.plexus.archiver.gzip.*;
import org.codehaus.plexus.archiver.tar.*;
import org.codehaus.plexus.archiver.xz.*;

/** Provokes leaks in the libraries of bench/leak-sample, and counts the descriptors that stay open. */
public class Leaks {
    private static final int ROUNDS = 20;
    private static final String PLEXUS = "org.codehaus.plexus.archiver.";

    public static void main(String[] arguments) throws Exception {
        Path folder = Path.of(arguments[0]);
        File text = Files.writeString(folder.resolve("text"), "not an archive at all").toFile();
        File missing = folder.resolve("missing").toFile();
        Path settings = Files.createDirectories(folder.resolve("org/postgresql"));
        Files.writeString(settings.resolve("driverconfig.properties"), "key=\\" + "uZZZZ");

        Map<String, Callable<?>> cases = new TreeMap<>();
        cases.put(PLEXUS + "xz.PlexusIoXZResourceCollection#getInputStream",
                () -> call(new PlexusIoXZResourceCollection(), "getInputStream", text));
        cases.put("org.apache.tomcat.util.modeler.Registry#load",
                () -> new org.apache.tomcat.util.modeler.Registry() {}.load("Unknown", text.toURI().toURL(), null));
        cases.put("org.apache.tomcat.util.net.jsse.PEMFile#<init>",
                () -> new org.apache.tomcat.util.net.jsse.PEMFile(text.getPath(), (String) null, missing.getPath(), null));
        cases.put("org.postgresql.Driver#loadDefaultProperties",
                () -> call(new org.postgresql.Driver(), "loadDefaultProperties"));
        cases.put(PLEXUS + "bzip2.BZip2UnArchiver#execute", () -> extract(new BZip2UnArchiver(text), missing));
        cases.put(PLEXUS + "gzip.GZipUnArchiver#execute", () -> extract(new GZipUnArchiver(text), missing));
        cases.put(PLEXUS + "xz.XZUnArchiver#execute", () -> extract(new XZUnArchiver(text), missing));
        cases.put(PLEXUS + "gzip.PlexusIoGzipResourceCollection#getInputStream",
                () -> call(new PlexusIoGzipResourceCollection(), "getInputStream", text));
        cases.put(PLEXUS + "tar.GZipTarFile#getInputStream", () -> call(new GZipTarFile(text), "getInputStream", text));
        cases.put(PLEXUS + "tar.BZip2TarFile#getInputStream", () -> call(new BZip2TarFile(text), "getInputStream", text));
        for (var entry : cases.entrySet()) {
            attempt(entry.getValue());
            long before = openDescriptors();
            for (int round = 0; round < ROUNDS; round++) {
                attempt(entry.getValue());
            }
            System.out.println(entry.getKey() + "\t" + (openDescriptors() - before) / ROUNDS);
        }
    }

    private static Object extract(AbstractUnArchiver unarchiver, File target) {
        unarchiver.setDestFile(target);
        unarchiver.extract();
        return null;
    }

    private static Object call(Object receiver, String name, Object... arguments) throws Exception {
        Class<?>[] types = Arrays.stream(arguments).map(Object::getClass).toArray(Class<?>[]::new);
        Method method = receiver.getClass().getDeclaredMethod(name, types);
        method.setAccessible(true);
        return method.invoke(receiver, arguments);
    }

    private static void attempt(Callable<?> action) {
        try {
            action.call();
        } catch (Exception expected) {
            // Each case is given bad input.
        }
    }

    private static long openDescriptors() {
        var system = (com.sun.management.UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
        return system.getOpenFileDescriptorCount();
    }
}
