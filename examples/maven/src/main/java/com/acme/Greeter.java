package com.acme;

import org.apache.commons.lang3.StringUtils;

public class Greeter {
    public String greet(String input) {
        // For a blank input this returns null, which jarvet learns from the library's bytecode.
        String name = StringUtils.trimToNull(input);
        return "Hello, " + name.toUpperCase();
    }
}
