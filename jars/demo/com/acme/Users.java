package com.acme;

import java.util.List;

public class Users {
    private final List<User> all;

    public Users(List<User> all) {
        this.all = List.copyOf(all);
    }

    public User find(int id) {
        for (User user : all) {
            if (user.id() == id) {
                return user;
            }
        }
        return null;
    }
}
