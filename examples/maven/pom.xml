<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>com.acme</groupId>
  <artifactId>greeter</artifactId>
  <version>1.0</version>

  <properties>
    <maven.compiler.source>17</maven.compiler.source>
    <maven.compiler.target>17</maven.compiler.target>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
    <!-- `mvn verify -Djarvet.mode=write-baseline` accepts today's findings. -->
    <jarvet.mode>baseline</jarvet.mode>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.apache.commons</groupId>
      <artifactId>commons-lang3</artifactId>
      <version>3.20.0</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>exec-maven-plugin</artifactId>
        <version>3.6.4</version>
        <executions>
          <execution>
            <id>jarvet</id>
            <phase>verify</phase>
            <goals>
              <goal>exec</goal>
            </goals>
            <configuration>
              <executable>jarvet</executable>
              <classpathScope>compile</classpathScope>
              <arguments>
                <argument>check</argument>
                <argument>${project.build.outputDirectory}</argument>
                <argument>--classpath</argument>
                <classpath/>
                <argument>--source-root=src/main</argument>
                <argument>--${jarvet.mode}=jarvet-baseline.json</argument>
                <argument>--report=html=${project.build.directory}/jarvet.html</argument>
              </arguments>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
