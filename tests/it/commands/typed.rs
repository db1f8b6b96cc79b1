//! Nothing that a user types is ignored in silence.

use super::{PRICE, STOCK, TOTAL, Workspace, sample_classes};
use crate::support::class::{Class, Code};
use crate::support::zip::Zip;
use crate::support::{Run, jarvet};

impl Workspace {
    #[track_caller]
    fn assert_warns(&self, arguments: &str, warning: &str) {
        let run = self.run(arguments);
        assert!(run.status < 2, "{arguments}: {run:?}");
        let mut warnings = run.stderr.lines().filter(|it| it.starts_with("warning: "));
        assert!(
            warnings.any(|it| it.contains(warning)),
            "{arguments}: {run:?}"
        );
    }
}

#[test]
fn arguments_come_from_a_file() {
    let workspace = Workspace::empty();
    workspace.jar("my build/app.jar", &sample_classes());
    workspace.jar("lib.jar", &sample_classes());
    workspace.write("libraries", "lib.jar");
    let lines =
        "\u{FEFF}check\r\nmy build/app.jar\r\n\r\n-cp\r\n@libraries\r\n--exclude=*.Till \r\n";
    workspace.write("all.args", lines);
    assert_eq!(workspace.findings("@all.args"), [PRICE, STOCK]);
    workspace.write("inputs.args", "my build/app.jar\n");
    assert_eq!(
        workspace.findings("check @inputs.args"),
        [PRICE, STOCK, TOTAL]
    );

    workspace.write("empty.args", "\n");
    workspace.assert_refused(
        "check lib.jar @empty.args",
        "empty.args: the argument file is empty",
    );
    workspace.write("java.args", "check\n-cp lib.jar\n");
    workspace.assert_refused("@java.args", "java.args:2: write one argument a line");
    workspace.assert_refused("@absent.args", "absent.args");
}

#[test]
fn a_filter_or_suppression_that_matches_nothing_is_named() {
    let workspace = Workspace::sample();
    for command in ["check", "audit"] {
        workspace.assert_warns(
            &format!("{command} app.jar --exclude Shop"),
            "the filter `Shop` matches no class; a name starts with its package",
        );
    }
    workspace.assert_warns("check app.jar --exclude **/generated/**", "not a path");
    workspace.assert_refused("check app.jar --include src/main/**", "not a path");

    let entry = "[[suppress]]\nclass = 'com.acme.Shop'\nmethod = 'price()'\nreason = 'unused'";
    workspace.write("jarvet.toml", entry);
    workspace.assert_warns(
        "check app.jar",
        "\"unused\" matches no finding; `method` takes a bare",
    );
    assert_eq!(workspace.run("check app.jar --select resource").stderr, "");
    workspace.write("jarvet.toml", entry.replace("()", ""));
    assert_eq!(workspace.run("check app.jar --exclude *.Till").stderr, "");
}

#[test]
fn one_module_of_a_build_need_not_match_the_configuration() {
    let workspace = Workspace::sample();
    workspace.write(
        "jarvet.toml",
        "exclude = ['org.other']\n[[suppress]]\nclass = 'org.other'\nreason = 'elsewhere'",
    );
    assert_eq!(workspace.run("check app.jar --partial").stderr, "");
    workspace.assert_warns(
        "check app.jar --partial --exclude **/Shop.java",
        "not a path",
    );
    for command in ["check", "audit"] {
        let run = workspace.run(&format!(
            "{command} app.jar --partial --exclude com -o report.txt"
        ));
        assert_eq!(run.status, 0, "{run:?}");
        assert!(workspace.read("report.txt").contains("0 classes"));
    }
}

#[test]
fn a_class_path_that_gives_nothing_is_named() {
    let workspace = Workspace::sample();
    workspace.jar("lib/other.jar", &sample_classes());
    workspace.write("none/README", "");
    workspace.write("empty.txt", "\n");
    workspace.assert_warns("check app.jar -cp lib", "gives its classes, not its jars");
    workspace.assert_warns("check app.jar -cp none/*", "no jar is in this directory");
    workspace.assert_warns(
        "check app.jar -cp @empty.txt",
        "empty.txt: the class path in this",
    );
    assert_eq!(workspace.run("check app.jar -cp lib/*").stderr, "");
}

#[test]
fn what_an_archive_holds_unchecked_is_named() {
    let workspace = Workspace::empty();
    let classes = Zip::of("", &sample_classes());
    let fat = classes
        .clone()
        .stored("BOOT-INF/lib/library.jar", classes.bytes());
    workspace.write("fat.jar", fat.bytes());
    workspace.assert_warns(
        "check fat.jar",
        "fat.jar: the libraries inside it (1) were not",
    );
    assert_eq!(workspace.run("check fat.jar --check-libraries").stderr, "");
    let shaded = classes.folder("META-INF/versions/11/", &sample_classes());
    workspace.write("shaded.jar", shaded.bytes());
    workspace.assert_warns("check shaded.jar", "META-INF/versions was not checked");
}

#[test]
fn wildcards_in_inputs_need_no_shell() {
    let workspace = Workspace::empty();
    workspace.jar("core/target/core-1.0.jar", &sample_classes());
    workspace.write("core/target/notes.txt", "");
    for command in ["check */target/*", "audit core/target/core-?.?.jar"] {
        assert_eq!(workspace.findings(command), [PRICE, STOCK, TOTAL]);
    }
    workspace.assert_refused("check core/*.jar", "core/*.jar");
}

#[test]
fn the_configuration_is_found_above_but_not_outside_the_repository() {
    let workspace = Workspace::empty();
    workspace.jar("repository/module/app.jar", &sample_classes());
    workspace.run("check repository/module/app.jar --write-baseline accepted.json");
    workspace.write("jarvet.toml", "baseline = 'accepted.json'");
    let status = || {
        let module = workspace.path().join("repository/module");
        Run::of(jarvet().current_dir(module).args(["check", "app.jar"])).status
    };
    assert_eq!(status(), 0);
    workspace.write("repository/.git/HEAD", "");
    assert_eq!(status(), 1);
}

#[test]
fn comments_may_be_in_a_legacy_code_page_but_values_are_questioned() {
    let workspace = Workspace::sample();
    workspace.write(
        "shop.astub",
        b"// caf\xE9\npackage com.acme;\nclass Shop {}\n",
    );
    workspace.write(
        "jarvet.toml",
        b"# caf\xE9\nstubs = ['shop.astub']\nexclude = ['*.Shop']",
    );
    assert_eq!(workspace.findings("check app.jar"), [TOTAL]);
    assert_eq!(workspace.run("check app.jar").stderr, "");
    workspace.write("jarvet.toml", b"exclude = ['caf\xE9']");
    workspace.assert_warns("check app.jar", "`exclude` is not valid UTF-8");
    workspace.write("jarvet.toml", r#"source-roots = ["src\test"]"#);
    workspace.assert_warns("check app.jar", "write a path in single quotes");
}

#[test]
fn infer_writes_no_control_or_direction_character() {
    let mut class = Class::new("Odd", "java/lang/Object");
    let returns_null = Code {
        bytes: vec![0x01, 0xB0],
        ..Code::default()
    };
    for name in ["plain", "a\u{202E}b\u{9B}"] {
        class.method(name, "()Ljava/lang/Object;", &returns_null, &[]);
    }
    let workspace = Workspace::empty();
    workspace.write("Odd.class", class.bytes());
    for format in ["json", "astub"] {
        workspace.run(&format!(
            "infer Odd.class --format {format} --output odd.{format}"
        ));
        let text = workspace.read(&format!("odd.{format}"));
        assert!(text.is_ascii() && text.contains("plain"), "{text}");
    }
    assert!(workspace.read("odd.json").contains(r"a\u202eb\u009b"));
    assert_eq!(workspace.run("check Odd.class --stubs odd.astub").status, 0);
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_untrusted_run() {
    let workspace = Workspace::sample();
    // It takes no room on disk, and is read whole.
    let file = std::fs::File::create(workspace.path().join("huge.json")).unwrap();
    file.set_len(2 << 30).unwrap();
    let mut command = crate::support::capped_jarvet();
    let run = Run::of(
        command
            .current_dir(workspace.path())
            .args(["merge", "huge.json"]),
    );
    assert_eq!(run.status, 2);
    assert!(run.stderr.starts_with("error: out of memory"), "{run:?}");
}
