package jarvet.maven;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.apache.maven.model.Model;
import org.apache.maven.model.Profile;
import org.apache.maven.model.io.ModelReader;

/**
 * Finds the directory of a build's topmost POM. Maven's own idea of it depends on where {@code mvn} is
 * started, but a module must have the same baseline however it is built.
 */
final class BuildRoot {
    private BuildRoot() { }

    static Path of(Path module, ModelReader reader) {
        Path root = module;
        for (Path above = module.getParent(); above != null; above = above.getParent()) {
            if (aggregates(above, root, reader) || aggregates(above, module, reader)) {
                root = above;
            }
        }
        return root;
    }

    private static boolean aggregates(Path directory, Path module, ModelReader reader) {
        for (String name : modules(directory.resolve("pom.xml"), reader)) {
            Path listed = directory.resolve(name.trim()).normalize();
            if (module.equals(Files.isRegularFile(listed) ? listed.getParent() : listed)) {
                return true;
            }
        }
        return false;
    }

    private static List<String> modules(Path pom, ModelReader reader) {
        try {
            Model model = reader.read(pom.toFile(), Collections.singletonMap(ModelReader.IS_STRICT, false));
            List<String> modules = new ArrayList<>(model.getModules());
            for (Profile profile : model.getProfiles()) {
                modules.addAll(profile.getModules());
            }
            return modules;
        } catch (IOException noPom) {
            return Collections.emptyList();
        }
    }
}
