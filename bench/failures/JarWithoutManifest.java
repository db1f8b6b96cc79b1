package failures;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.jar.JarEntry;
import java.util.jar.JarInputStream;
import java.util.jar.JarOutputStream;
import org.apache.commons.compress.harmony.pack200.PackingUtils;

/** Copies a valid jar that has no manifest. */
final class JarWithoutManifest {
    private JarWithoutManifest() {}

    public static void main(String[] arguments) throws IOException {
        var bytes = new ByteArrayOutputStream();
        try (var jar = new JarOutputStream(bytes)) {
            jar.putNextEntry(new JarEntry("empty.txt"));
        }
        try (var jar = new JarInputStream(new ByteArrayInputStream(bytes.toByteArray()))) {
            PackingUtils.copyThroughJar(jar, OutputStream.nullOutputStream());
        }
    }
}
