//! Which method overrides which, by JVMS 5.4.5.

use crate::support::{Javac, check};

#[test]
fn a_package_private_method_is_overridden_through_a_public_one_and_not_otherwise() {
    let top = "package one;
        public class Top {
            String mended() { return null; }
            String broken() { return \"top\"; }
            String hidden() { return null; }
            static int viaMended() { Top it = new two.Low(); return it.mended().length(); }
            static int viaBroken() { Top it = new two.Low(); return it.broken().length(); }
            static int viaHidden() { Top it = new two.Low(); return it.hidden().length(); }
        }";
    let middle = "package one;
        public class Middle extends Top {
            @Override public String mended() { return null; }
            @Override protected String broken() { return \"middle\"; }
        }";
    let low = "package two;
        public class Low extends one.Middle {
            @Override public String mended() { return \"low\"; }
            @Override protected String broken() { return null; }
            public String hidden() { return \"no override\"; }
        }";
    let sources = [
        ("Top.java", top),
        ("Middle.java", middle),
        ("Low.java", low),
    ];
    assert_eq!(
        check(&[&Javac::jdk17().sources(&sources)]).summary(),
        [
            "one.Top.viaBroken null-dereference",
            "one.Top.viaHidden null-dereference"
        ]
    );
}
