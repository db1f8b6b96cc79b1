//! Reads the JSON files that jarvet itself wrote, which state their version as `schema`.

use serde::Deserialize;
use serde::de::DeserializeOwned;

#[derive(Deserialize)]
struct Header {
    schema: u32,
}

/// Parses a `kind` of file, such as "baseline", that must have the version `schema`.
pub fn parse<T: DeserializeOwned>(text: &str, kind: &str, schema: u32) -> Result<T, String> {
    let damaged = |error| format!("damaged, or not a jarvet {kind} ({error})");
    let found = serde_json::from_str::<Header>(text)
        .map_err(damaged)?
        .schema;
    if found != schema {
        let advice = if found > schema {
            "; a newer jarvet wrote it"
        } else {
            ""
        };
        return Err(format!(
            "the {kind} has schema {found}, and this jarvet reads {schema}{advice}"
        ));
    }
    serde_json::from_str(text).map_err(damaged)
}
