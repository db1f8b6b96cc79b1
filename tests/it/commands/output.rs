//! Where reports go, and what happens when they cannot.

use std::io;

use super::{Workspace, numbered_finding};
use crate::support::{Run, jarvet};

fn workspace() -> Workspace {
    Workspace::with_report(&(0..500).map(numbered_finding).collect::<Vec<_>>())
}

#[test]
fn several_reports_come_from_one_run() {
    let workspace = workspace();
    let run = workspace.run("merge report.json -o all.txt --report json=all.json");
    assert_eq!((run.status, run.stdout.as_str()), (1, ""));
    assert!(
        run.stderr.starts_with("50 errors and 450 warnings"),
        "{run:?}"
    );
    assert_eq!(
        workspace.read("all.txt"),
        workspace.run("merge report.json").stdout
    );
    assert_eq!(
        workspace.read("all.json"),
        workspace.run("merge all.json --format json").stdout
    );
}

#[cfg(target_os = "linux")]
#[test]
fn an_unwritable_output_is_refused() {
    let workspace = workspace();
    workspace.write("lib/app.jar", "precious");
    for (output, cause) in [
        (
            "absent/report.txt",
            "cannot write absent/report.txt: its directory does not exist",
        ),
        ("lib", "cannot write lib: is a directory"),
        ("lib/app.jar", "refusing to replace lib/app.jar"),
        ("/dev/full", "cannot write /dev/full: No space left"),
    ] {
        workspace.assert_refused(
            &format!("merge report.json --fail-on never -o {output}"),
            cause,
        );
    }
    assert_eq!(workspace.read("lib/app.jar"), "precious");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_standard_output_is_an_error() {
    let full = std::fs::File::create("/dev/full").unwrap();
    let run = Run::of(jarvet().arg("explain").stdout(full));
    assert_eq!(run.status, 2);
    assert!(run.stderr.contains("cannot write standard output"));
}

#[test]
fn a_closed_pipe_ends_quietly_with_the_verdict() {
    let workspace = workspace();
    for format in ["text", "json", "sarif", "html", "gitlab", "checkstyle"] {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let mut command = jarvet();
        command.current_dir(workspace.path()).stdout(writer);
        let run = Run::of(command.args(["merge", "report.json", "--format", format]));
        assert_eq!((run.status, run.stderr.as_str()), (1, ""), "{format}");
    }
}

/// A limit on the size of files kills the process in mid-write, or fails the write as a full disk does.
#[cfg(unix)]
#[test]
fn a_write_that_is_cut_short_leaves_the_old_file() {
    let workspace = workspace();
    let empty = r#"{"schema": 1, "accepted": []}"#;
    for (trap, status) in [("trap '' XFSZ", Some(2)), ("true", None)] {
        for option in ["--output", "--write-baseline"] {
            workspace.write("old.json", empty);
            let script = format!(
                r#"{trap}; ulimit -c 0; ulimit -f 8; exec "$0" merge report.json {option} old.json"#
            );
            let mut shell = std::process::Command::new("sh");
            shell.current_dir(workspace.path());
            let output = shell
                .args(["-c", &script, env!("CARGO_BIN_EXE_jarvet")])
                .output();
            assert_eq!(output.unwrap().status.code(), status);
            assert_eq!(workspace.read("old.json"), empty);
            assert_eq!(workspace.file_names(), ["old.json", "report.json"]);
        }
    }
}

#[cfg(unix)]
#[test]
fn replacing_a_report_keeps_its_link_and_permissions() {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let workspace = workspace();
    workspace.write("real.txt", "old");
    let real = workspace.path().join("real.txt");
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.txt", workspace.path().join("link.txt")).unwrap();
    workspace.run("merge report.json -o link.txt");
    assert!(
        workspace
            .read("real.txt")
            .starts_with("warning[null-dereference]")
    );
    assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
