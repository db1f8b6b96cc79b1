package jarvet.launcher;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PlatformTest {
    @ParameterizedTest
    @CsvSource({
        "Linux, amd64, linux-x86_64",
        "Linux, aarch64, linux-aarch_64",
        "Mac OS X, x86_64, osx-x86_64",
        "Mac OS X, aarch64, osx-aarch_64",
        "Darwin, arm64, osx-aarch_64",
        "Windows Server 2022, amd64, windows-x86_64",
        "z/OS, s390x, zos-s390x",
    })
    void classifiersAreThoseOfTheRelease(String system, String processor, String classifier) {
        assertEquals(classifier, Platform.classifier(system, processor));
    }
}
