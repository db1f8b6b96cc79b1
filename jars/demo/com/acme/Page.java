package com.acme;

public abstract class Page {
    private final String heading;

    protected Page() {
        heading = "# " + title();
    }

    protected abstract String title();

    public String heading() {
        return heading;
    }
}
