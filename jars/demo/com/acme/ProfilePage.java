package com.acme;

public class ProfilePage extends Page {
    private final User user;

    public ProfilePage(User user) {
        this.user = user;
    }

    @Override
    protected String title() {
        return user.name(); // expect: init-read
    }
}
