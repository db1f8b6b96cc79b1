<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent><groupId>shop</groupId><artifactId>shop</artifactId><version>1.0</version></parent>
  <artifactId>app</artifactId>
  <dependencies>
    <dependency>
      <groupId>shop</groupId><artifactId>core</artifactId><version>1.0</version>
    </dependency>
    <dependency>
      <groupId>shop</groupId><artifactId>model</artifactId><version>1.0</version>
    </dependency>
    <dependency>
      <groupId>shop</groupId><artifactId>empty</artifactId><version>1.0</version>
    </dependency>
  </dependencies>
</project>
