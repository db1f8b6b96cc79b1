<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>jarvet</groupId>
    <artifactId>jarvet-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>jarvet</artifactId>
  <packaging>pom</packaging>

  <name>jarvet binary</name>
  <description>The jarvet executable, with a classifier for each platform.</description>

  <build>
    <pluginManagement>
      <plugins>
        <plugin>
          <groupId>org.codehaus.mojo</groupId>
          <artifactId>build-helper-maven-plugin</artifactId>
          <version>3.6.0</version>
          <executions>
            <execution>
              <goals>
                <goal>attach-artifact</goal>
              </goals>
            </execution>
          </executions>
        </plugin>
      </plugins>
    </pluginManagement>
  </build>

  <profiles>
    <!-- jars/install gives one binary and its platform. -->
    <profile>
      <id>one-platform</id>
      <activation>
        <property>
          <name>jarvet.binary</name>
        </property>
      </activation>
      <build>
        <plugins>
          <plugin>
            <groupId>org.codehaus.mojo</groupId>
            <artifactId>build-helper-maven-plugin</artifactId>
            <configuration>
              <artifacts>
                <artifact>
                  <file>${jarvet.binary}</file>
                  <classifier>${jarvet.platform}</classifier>
                  <type>exe</type>
                </artifact>
              </artifacts>
            </configuration>
          </plugin>
        </plugins>
      </build>
    </profile>

    <!-- jars/release gives a directory with a folder for each platform. -->
    <profile>
      <id>all-platforms</id>
      <activation>
        <property>
          <name>jarvet.binaries</name>
        </property>
      </activation>
      <build>
        <plugins>
          <plugin>
            <groupId>org.codehaus.mojo</groupId>
            <artifactId>build-helper-maven-plugin</artifactId>
            <configuration>
              <artifacts>
                <artifact>
                  <file>${jarvet.binaries}/linux-x86_64/jarvet</file>
                  <classifier>linux-x86_64</classifier>
                  <type>exe</type>
                </artifact>
                <artifact>
                  <file>${jarvet.binaries}/linux-aarch_64/jarvet</file>
                  <classifier>linux-aarch_64</classifier>
                  <type>exe</type>
                </artifact>
                <artifact>
                  <file>${jarvet.binaries}/osx-x86_64/jarvet</file>
                  <classifier>osx-x86_64</classifier>
                  <type>exe</type>
                </artifact>
                <artifact>
                  <file>${jarvet.binaries}/osx-aarch_64/jarvet</file>
                  <classifier>osx-aarch_64</classifier>
                  <type>exe</type>
                </artifact>
                <artifact>
                  <file>${jarvet.binaries}/windows-x86_64/jarvet.exe</file>
                  <classifier>windows-x86_64</classifier>
                  <type>exe</type>
                </artifact>
              </artifacts>
            </configuration>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
