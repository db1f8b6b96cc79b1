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
  <artifactId>jarvet-gradle-plugin</artifactId>

  <name>jarvet Gradle plug-in</name>
  <description>Finds null dereferences, early reads and leaks in a build's classes.</description>

  <dependencies>
    <dependency>
      <groupId>jarvet</groupId>
      <artifactId>jarvet-launcher</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>dev.gradleplugins</groupId>
      <artifactId>gradle-api</artifactId>
      <version>8.11.1</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>
</project>
