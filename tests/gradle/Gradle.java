import java.io.File;
import org.gradle.api.internal.StartParameterInternal;
import org.gradle.api.internal.file.FileCollectionFactory;
import org.gradle.cli.CommandLineParser;
import org.gradle.initialization.DefaultBuildCancellationToken;
import org.gradle.initialization.DefaultBuildRequestContext;
import org.gradle.initialization.DefaultBuildRequestMetaData;
import org.gradle.initialization.NoOpBuildEventConsumer;
import org.gradle.initialization.layout.BuildLayoutFactory;
import org.gradle.internal.buildprocess.BuildProcessState;
import org.gradle.internal.classpath.ClassPath;
import org.gradle.internal.instrumentation.agent.AgentStatus;
import org.gradle.internal.logging.LoggingManagerInternal;
import org.gradle.internal.logging.services.LoggingServiceRegistry;
import org.gradle.internal.nativeintegration.services.NativeServices;
import org.gradle.internal.nativeintegration.services.NativeServices.NativeServicesMode;
import org.gradle.internal.service.ServiceRegistry;
import org.gradle.launcher.cli.BuildEnvironmentConfigurationConverter;
import org.gradle.launcher.exec.BuildExecutor;
import org.gradle.launcher.exec.DefaultBuildActionParameters;
import org.gradle.tooling.internal.provider.action.ExecuteBuildAction;

/**
 * Runs a build in this process, as {@code gradle --no-daemon} does. Gradle's API jar holds the whole
 * engine, but not the {@code main} that starts it.
 */
public final class Gradle {
    private Gradle() { }

    public static void main(String[] arguments) {
        NativeServices.initializeOnDaemon(new File(System.getenv("GRADLE_USER_HOME")), NativeServicesMode.ENABLED);
        ServiceRegistry logging = LoggingServiceRegistry.newCommandLineProcessLogging();
        BuildProcessState process = new BuildProcessState(
                false, AgentStatus.disabled(), ClassPath.EMPTY, logging, NativeServices.getInstance());
        StartParameterInternal request = parse(arguments, process.getServices());

        LoggingManagerInternal console = logging.getFactory(LoggingManagerInternal.class).create();
        console.setLevelInternal(request.getLogLevel());
        console.start();
        console.attachProcessConsole(request.getConsoleOutput());
        boolean failed = run(request, process.getServices().get(BuildExecutor.class));
        process.close();
        console.stop();
        System.exit(failed ? 1 : 0);
    }

    private static StartParameterInternal parse(String[] arguments, ServiceRegistry services) {
        BuildEnvironmentConfigurationConverter converter = new BuildEnvironmentConfigurationConverter(
                new BuildLayoutFactory(), services.get(FileCollectionFactory.class));
        CommandLineParser parser = new CommandLineParser();
        converter.configure(parser);
        return converter.convertParameters(parser.parse(arguments), null).getStartParameter();
    }

    private static boolean run(StartParameterInternal request, BuildExecutor executor) {
        DefaultBuildActionParameters environment = new DefaultBuildActionParameters(
                System.getProperties(), System.getenv(), request.getCurrentDir(), request.getLogLevel(),
                false, ClassPath.EMPTY);
        DefaultBuildRequestContext context = new DefaultBuildRequestContext(
                new DefaultBuildRequestMetaData(System.currentTimeMillis()),
                new DefaultBuildCancellationToken(), new NoOpBuildEventConsumer());
        return executor.execute(new ExecuteBuildAction(request), environment, context).hasFailure();
    }
}
