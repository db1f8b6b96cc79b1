package com.acme;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

public class Settings {
    public static String title(Path file) throws IOException {
        BufferedReader reader = Files.newBufferedReader(file); // expect: resource-leak
        String line = reader.readLine();
        if (line == null) {
            return "Untitled";
        }
        reader.close();
        return line.strip();
    }
}
