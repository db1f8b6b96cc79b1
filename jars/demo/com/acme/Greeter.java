package com.acme;

public class Greeter {
    private final Users users;

    public Greeter(Users users) {
        this.users = users;
    }

    public String greet(int id) {
        User user = users.find(id);
        return "Hello, " + user.name(); // expect: null-dereference
    }

    public String farewell(int id) {
        User user = users.find(id);
        return user == null ? "Goodbye" : "Goodbye, " + user.name();
    }
}
