//! What a release is made of.

use std::fs;
use std::process::Command;

use super::{VERSION, installed, script, tool};
use crate::support::{Jdk, files, project, scratch, succeed, write};

const PLATFORMS: [&str; 5] = [
    "linux-aarch_64",
    "linux-x86_64",
    "osx-aarch_64",
    "osx-x86_64",
    "windows-x86_64",
];

fn tracked(pattern: &str) -> Vec<String> {
    let mut git = Command::new("git");
    git.current_dir(project("")).args(["ls-files", pattern]);
    succeed(&mut git).lines().map(str::to_owned).collect()
}

#[test]
fn cargo_install_finds_one_package() {
    assert_eq!(tracked("*Cargo.toml"), ["Cargo.toml"]);
}

#[test]
fn the_poms_and_the_manual_have_the_crates_version() {
    let pages = ["README.md", "docs/gating.md"].map(str::to_owned);
    for name in tracked("jars/*pom.xml").into_iter().chain(pages) {
        let text = fs::read_to_string(project(&name)).unwrap();
        let forms = [format!(">{VERSION}<"), format!(":{VERSION}:")];
        assert!(forms.iter().any(|it| text.contains(it)), "{name}");
    }
}

#[test]
fn a_release_has_a_binary_for_each_platform_that_the_workflow_builds() {
    let _turn = installed();
    let workflow = fs::read_to_string(project(".github/workflows/release.yml")).unwrap();
    assert_eq!(workflow.matches("{platform: ").count(), PLATFORMS.len());
    let directory = scratch();
    let [binaries, release] = ["binaries", "release"].map(|it| directory.path().join(it));
    for platform in PLATFORMS {
        assert!(workflow.contains(&format!("{{platform: {platform},")));
        let is_windows = platform.starts_with("windows");
        let name = if is_windows { "jarvet.exe" } else { "jarvet" };
        write(&binaries, &format!("{platform}/{name}"), platform);
    }
    succeed(script("jars/release").args([&binaries, &release]));

    let names: Vec<_> = files(&release).into_iter().map(|it| it.0).collect();
    let sums = fs::read_to_string(release.join("SHA256SUMS")).unwrap();
    assert_eq!(sums.lines().count(), PLATFORMS.len() + 1, "{names:?}");

    let mut jar = tool(Jdk::V17.home().join("bin/jar"));
    let repository = release.join(format!("jarvet-{VERSION}-maven-repository.zip"));
    succeed(jar.current_dir(directory.path()).arg("xf").arg(repository));
    let artifact = |name: &str, ending: &str| {
        let path = format!("jarvet/{name}/{VERSION}/{name}-{VERSION}{ending}");
        fs::read(directory.path().join(&path)).unwrap_or_else(|_| panic!("no {path}"))
    };
    for platform in PLATFORMS {
        let binary = artifact("jarvet", &format!("-{platform}.exe"));
        assert_eq!(binary, platform.as_bytes());
    }
    for name in ["qual", "launcher", "maven-plugin", "gradle-plugin"] {
        assert!(artifact(&format!("jarvet-{name}"), ".jar").starts_with(b"PK"));
    }
    assert!(!artifact("jarvet.gradle.plugin", ".pom").is_empty());
}
