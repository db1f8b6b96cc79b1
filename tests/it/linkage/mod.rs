//! What the JVM links: overriding, the `link-` rules, and `diff`'s rules of binary compatibility.

mod contracts;
mod evolution;
mod overriding;
mod rules;
