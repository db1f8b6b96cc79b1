package shop;

import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.ConfigurableApplicationContext;

/** A small web application with a database. It starts, sends itself some requests, and stops. */
@SpringBootApplication
public class Shop {
  public static void main(String[] arguments) throws Exception {
    try (ConfigurableApplicationContext context = SpringApplication.run(Shop.class, arguments)) {
      String base = "http://127.0.0.1:" + context.getEnvironment().getProperty("local.server.port");
      send(post(base + "/items", "{\"name\": \"tea\", \"price\": 3}"), 200);
      send(post(base + "/items", "{\"name\": \"\", \"price\": -1}"), 400);
      send(get(base + "/items?name=tea"), 200);
      send(get(base + "/page"), 200);
      send(get(base + "/absent"), 404);
      send(get(base + "/actuator/health"), 200);
    }
  }

  private static HttpRequest.Builder get(String address) {
    return HttpRequest.newBuilder(URI.create(address));
  }

  private static HttpRequest.Builder post(String address, String json) {
    return get(address)
        .header("Content-Type", "application/json")
        .POST(HttpRequest.BodyPublishers.ofString(json));
  }

  private static void send(HttpRequest.Builder request, int expected) throws Exception {
    HttpClient client = HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();
    HttpResponse<String> response =
        client.send(request.build(), HttpResponse.BodyHandlers.ofString());
    if (response.statusCode() != expected) {
      throw new IllegalStateException(response + ": " + response.body());
    }
  }
}
