package org.gradle.api.internal.classpath;

import java.io.File;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.gradle.internal.classpath.ClassPath;
import org.gradle.internal.classpath.DefaultClassPath;
import org.gradle.internal.installation.GradleInstallation;

/**
 * Stands in for Gradle's class of this name, which looks for each module's jar in an installation.
 * Here all the modules are on the class path already.
 */
public class DefaultModuleRegistry implements ModuleRegistry, GlobalCacheRootsProvider {
    private static final ClassPath EVERYTHING = DefaultClassPath.of(
            Stream.of(System.getProperty("java.class.path").split(File.pathSeparator)).map(File::new).toList());
    private static final Module LOADED = new LoadedModule();

    public DefaultModuleRegistry(GradleInstallation installation) { }

    public DefaultModuleRegistry(ClassPath additional, GradleInstallation installation) { }

    @Override
    public Module getExternalModule(String name) {
        return LOADED;
    }

    @Override
    public Module getModule(String name) {
        return LOADED;
    }

    @Override
    public Module findModule(String name) {
        return LOADED;
    }

    @Override
    public ClassPath getAdditionalClassPath() {
        return EVERYTHING;
    }

    @Override
    public List<File> getGlobalCacheRoots() {
        return EVERYTHING.getAsFiles();
    }

    /** A module that adds nothing to the class path. */
    private static final class LoadedModule implements Module {
        @Override
        public ClassPath getImplementationClasspath() {
            return ClassPath.EMPTY;
        }

        @Override
        public ClassPath getRuntimeClasspath() {
            return ClassPath.EMPTY;
        }

        @Override
        public ClassPath getClasspath() {
            return ClassPath.EMPTY;
        }

        @Override
        public ClassPath getAllRequiredModulesClasspath() {
            return ClassPath.EMPTY;
        }

        @Override
        public Set<Module> getRequiredModules() {
            return Set.of();
        }

        @Override
        public Set<Module> getAllRequiredModules() {
            return Set.of(this);
        }
    }
}
