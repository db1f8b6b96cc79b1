package com.acme;

public record User(int id, String name) {}
