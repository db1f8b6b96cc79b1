//! The Maven plug-in.

use super::{
    Build, FORM, GREETER, VERSION, Workspace, accepted, add_fault,
    assert_audited_as_an_application, copy_of, edit, installed, mend_form, reported, tool,
};

fn mvn_in(directory: &str, workspace: &Workspace, arguments: &str) -> Build {
    let mut mvn = tool(if cfg!(windows) { "mvn.cmd" } else { "mvn" });
    mvn.current_dir(workspace.path().join(directory));
    mvn.args(["--batch-mode", "--no-transfer-progress"]);
    Build::of(&mut mvn, workspace, arguments)
}

fn mvn(workspace: &Workspace, arguments: &str) -> Build {
    mvn_in("", workspace, arguments)
}

#[test]
fn a_build_of_several_modules_fails_only_on_what_is_new() {
    let _turn = installed();
    let shop = copy_of("tests/builds/shop");
    mvn(&shop, "verify -T4 --fail-at-end -Djarvet.reports=gitlab")
        .fails()
        .shows(&[GREETER, FORM])
        .says("`mvn jarvet:baseline`");
    assert_eq!(
        reported(&shop, "target/jarvet-gitlab.json"),
        [GREETER, FORM]
    );

    mvn(&shop, "jarvet:baseline -T4").passes();
    let both = ["shop.app.Greeter", "shop.forms.Form"];
    assert_eq!(accepted(&shop, "jarvet-baseline.json"), both);
    mvn(&shop, "verify").passes().shows(&[]);
    mvn_in("order forms", &shop, "verify").passes();

    let fault = add_fault(&shop);
    mvn(&shop, "verify --quiet").fails().shows(&[fault]);

    mend_form(&shop);
    mvn(&shop, "jarvet:baseline -Djarvet.prune").passes();
    assert_eq!(accepted(&shop, "jarvet-baseline.json"), both[..1]);
}

#[test]
fn a_goal_typed_alone_compiles_and_needs_nothing_in_the_pom() {
    let _turn = installed();
    let shop = copy_of("tests/builds/shop");
    let pom = shop.read("pom.xml");
    let (without_build, _) = pom.split_once("<build>").unwrap();
    shop.write("pom.xml", format!("{without_build}</project>"));
    // The filter leaves one module nothing to check.
    let configuration = "exclude = ['shop.forms']\nbaseline = 'accepted.json'";
    shop.write("jarvet.toml", configuration);
    shop.write("accepted.json", r#"{"schema": 1, "accepted": []}"#);
    let plugin = format!("jarvet:jarvet-maven-plugin:{VERSION}");

    mvn(&shop, &format!("{plugin}:check -Djarvet.format=concise"))
        .fails()
        .says(&format!("{}/{GREETER}: warning[", shop.path().display()))
        .says(&format!("`mvn {plugin}:baseline`"));
    mvn(&shop, &format!("{plugin}:baseline")).passes();
    assert_eq!(accepted(&shop, "accepted.json"), ["shop.app.Greeter"]);
}

#[test]
fn every_option_reaches_jarvet() {
    let _turn = installed();
    let shop = copy_of("tests/builds/shop");
    shop.write("contracts/none.astub", "package shop.core;");
    shop.write("other.toml", "");
    shop.write("jarvet.toml", "exclude = ['shop']");
    let configuration = "<configuration>
        <config>other.toml</config> <stubs><stub>contracts</stub></stubs>
        <release>17</release> <threads>1</threads> <assertions>enabled</assertions>
        <strict>true</strict> <concurrent>true</concurrent> <checkLibraries>true</checkLibraries>
        <ignoreAnnotations>true</ignoreAnnotations> <allowIncomplete>true</allowIncomplete>
        <completeClasspath>true</completeClasspath> <confidence>low</confidence>
        <include><package>shop</package></include> <exclude><package>*Test</package></exclude>
        <ignore><rule>flow</rule></ignore> <quiet>true</quiet> <sort>score</sort>
        <arguments><argument>--timings</argument></arguments>
      </configuration><executions>";
    edit(&shop, "pom.xml", "<executions>", configuration);
    let module = |arguments| mvn_in("order forms", &shop, &format!("jarvet:check {arguments}"));

    module("-Djarvet.failOn=never -Djarvet.select=null,resource -Djarvet.reports=gitlab")
        .passes()
        .shows(&[FORM])
        .says("[WARNING] warning[null-dereference]");
    assert_eq!(reported(&shop, "target/jarvet-gitlab.json"), [FORM]);
    let passed = shop.read("order forms/target/jarvet/check.args");
    let options = "--release=17 --threads=1 --assertions=enabled --strict --concurrent \
        --check-libraries --ignore-annotations --allow-incomplete --complete-classpath \
        --confidence=low --include=shop --exclude=*Test --ignore=flow --quiet --timings \
        --sort=score --select=null --select=resource";
    for option in options.split(' ') {
        assert!(passed.lines().any(|it| it == option), "{option}: {passed}");
    }

    module("-Djarvet.statistics")
        .fails()
        .shows(&[])
        .says("null-dereference");
    module("-Djarvet.skip").passes().shows(&[]);
    module("-Djarvet.select=nul")
        .fails()
        .says("did you mean `null`")
        .says("could not finish with forms");

    edit(
        &shop,
        "pom.xml",
        "<goals>",
        "<phase>validate</phase><goals>",
    );
    mvn(&shop, "verify").fails().says("has none yet");
}

#[test]
fn a_platform_without_a_binary_is_told_what_to_do() {
    let _turn = installed();
    let shop = copy_of("tests/builds/shop");
    let module = |arguments: &str| mvn_in("order forms", &shop, arguments);
    let own = env!("CARGO_BIN_EXE_jarvet");
    edit(
        &shop,
        "pom.xml",
        "</project>",
        &format!(
            "<profiles><profile><id>own</id><properties><jarvet.executable>{own}</jarvet.executable>
             </properties></profile></profiles></project>"
        ),
    );

    module("jarvet:check -Dos.arch=vax -Pown").shows(&[FORM]);
    module("jarvet:check -Dos.arch=vax --offline")
        .fails()
        .says("-vax. Run jars/install")
        .says("-Djarvet.executable=PATH");
}

#[test]
fn an_audit_covers_the_libraries_and_not_the_modules() {
    let _turn = installed();
    let shop = copy_of("tests/builds/shop");
    let audit = "jarvet:audit -Djarvet.confidence=low -Djarvet.select=all -Djarvet.failOn=note";
    mvn(&shop, &format!("{audit} --fail-at-end"))
        .fails()
        .says("`mvn jarvet:audit -Djarvet.accept`");
    mvn(&shop, &format!("{audit} -Djarvet.accept")).passes();
    let reached = format!("{audit} -Djarvet.reachedOnly -Djarvet.reports=json");
    mvn(&shop, &reached).passes();
    assert_audited_as_an_application(&shop, "app/target/jarvet");
}
