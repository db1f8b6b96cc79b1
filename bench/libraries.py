"""Libraries from which findings are drawn to be labelled, checked with their dependencies."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tools
from workloads import ROOT

Finding = dict[str, Any]


@dataclass(frozen=True)
class Libraries:
    name: str
    coordinates: tuple[str, ...]

    def jars(self) -> list[Path]:
        """The libraries themselves. Their dependencies lie beside them."""
        jars = [self.folder / "{1}-{2}.jar".format(*it.split(":")) for it in self.coordinates]
        if not all(it.exists() for it in jars):
            self.download()
        return jars

    @property
    def folder(self) -> Path:
        return ROOT / "target" / "jars" / self.name

    def download(self) -> None:
        item = "<groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>"
        items = (
            f"<dependency>{item.format(*it.split(':'))}</dependency>" for it in self.coordinates
        )
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / "pom.xml").write_text(
            f"<project><modelVersion>4.0.0</modelVersion>{item.format('jarvet', 'jars', 0)}"
            f"<dependencies>{''.join(items)}</dependencies></project>"
        )
        goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
        subprocess.run(
            ["mvn", "-q", "-B", goal, "-DoutputDirectory=."], cwd=self.folder, check=True
        )

    def findings(self, family: str) -> list[Finding]:
        """The default findings of one family of rules, library after library."""
        command = [str(tools.jarvet_binary()), "check", "--classpath=./*", f"--select={family}"]
        command += ["--fail-on=never", "--format=json"]
        reports = (
            subprocess.check_output([*command, it.name], cwd=self.folder) for it in self.jars()
        )
        return [it for report in reports for it in json.loads(report)["findings"]]


# Their findings have been read, and the rules have learned from them.
TUNED = Libraries(
    "tuned",
    (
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
    ),
)
# No part in any tuning.
UNTUNED = Libraries(
    "untuned",
    (
        "com.mysql:mysql-connector-j:8.3.0",
        "com.opencsv:opencsv:5.9",
        "com.rabbitmq:amqp-client:5.21.0",
        "com.thoughtworks.xstream:xstream:1.4.20",
        "org.apache.httpcomponents.client5:httpclient5:5.3.1",
        "org.apache.poi:poi:5.2.5",
        "org.apache.santuario:xmlsec:3.0.4",
        "org.apache.zookeeper:zookeeper:3.9.2",
        "org.eclipse.jetty:jetty-server:11.0.20",
        "org.flywaydb:flyway-core:9.22.3",
        "org.jfree:jfreechart:1.5.4",
        "org.mongodb:mongodb-driver-core:4.11.1",
        "org.mozilla:rhino:1.7.15",
        "org.thymeleaf:thymeleaf:3.1.2.RELEASE",
    ),
)
