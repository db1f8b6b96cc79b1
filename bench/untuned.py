"""Libraries that played no part in tuning, checked with their dependencies."""

import json
import subprocess
from typing import Any

import tools
from workloads import ROOT

JARS = ROOT / "target" / "jars" / "leak-sample"
LIBRARIES = [
    "com.sun.mail:jakarta.mail:2.0.1",
    "org.apache.commons:commons-dbcp2:2.12.0",
    "org.apache.kafka:kafka-clients:3.7.1",
    "org.apache.logging.log4j:log4j-core:2.23.1",
    "org.apache.pdfbox:pdfbox:3.0.3",
    "org.apache.tomcat.embed:tomcat-embed-core:10.1.30",
    "org.apache.xmlgraphics:fop-core:2.9",
    "org.codehaus.plexus:plexus-archiver:4.10.0",
    "org.liquibase:liquibase-core:4.29.2",
    "org.postgresql:postgresql:42.7.4",
    "org.quartz-scheduler:quartz:2.3.2",
    "redis.clients:jedis:5.1.5",
]
Finding = dict[str, Any]


def download() -> None:
    """The libraries and their dependencies, into one folder."""
    item = "<groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>"
    items = "".join(f"<dependency>{item.format(*it.split(':'))}</dependency>" for it in LIBRARIES)
    JARS.mkdir(parents=True, exist_ok=True)
    (JARS / "pom.xml").write_text(
        f"<project><modelVersion>4.0.0</modelVersion>{item.format('jarvet', 'jars', 0)}"
        f"<dependencies>{items}</dependencies></project>"
    )
    goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
    subprocess.run(["mvn", "-q", "-B", goal, "-DoutputDirectory=."], cwd=JARS, check=True)


def findings(family: str) -> list[Finding]:
    """The default findings of one family of rules, library after library."""
    jars = ["{1}-{2}.jar".format(*it.split(":")) for it in LIBRARIES]
    if not all((JARS / it).exists() for it in jars):
        download()
    command = [str(tools.jarvet_binary()), "check", "--classpath=./*", f"--select={family}"]
    command += ["--fail-on=never", "--format=json"]
    reports = (subprocess.check_output([*command, jar], cwd=JARS) for jar in jars)
    return [it for report in reports for it in json.loads(report)["findings"]]
