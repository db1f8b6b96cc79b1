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
  <artifactId>jarvet.gradle.plugin</artifactId>
  <packaging>pom</packaging>

  <name>jarvet Gradle plug-in marker</name>
  <description>Leads Gradle from the id "jarvet" to the plug-in.</description>

  <dependencies>
    <dependency>
      <groupId>jarvet</groupId>
      <artifactId>jarvet-gradle-plugin</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>
</project>
