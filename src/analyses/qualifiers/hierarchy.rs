//! Qualifier hierarchies that a user declares in the configuration, such as `Untainted <: Tainted`.

use serde::Deserialize;

use crate::support::suggest::did_you_mean;

const MOST_QUALIFIERS: usize = 64;

/// An index into one hierarchy's names.
pub type Qualifier = u8;

/// One `[[qualifiers]]` table, checked.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Written")]
pub struct Hierarchy {
    /// Simple or fully qualified annotation names.
    names: Vec<String>,
    /// For each qualifier, a bit for itself and for each one above it.
    fits: Vec<u64>,
    /// The qualifier of values that come from unannotated code outside the inputs.
    pub default: Qualifier,
    pub literals: Qualifier,
    pub polymorphic: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    /// Chains such as `"A <: B <: C"`.
    order: Vec<String>,
    default: String,
    literals: Option<String>,
    polymorphic: Option<String>,
}

impl Hierarchy {
    pub fn all(&self) -> impl Iterator<Item = Qualifier> + Clone + use<> {
        0..self.names.len() as Qualifier
    }

    pub fn name(&self, qualifier: Qualifier) -> &str {
        &self.names[usize::from(qualifier)]
    }

    /// `@Name`, for messages.
    pub fn label(&self, qualifier: Qualifier) -> String {
        format!(
            "@{}",
            self.name(qualifier).rsplit('.').next().unwrap_or_default()
        )
    }

    pub fn fits(&self, value: Qualifier, slot: Qualifier) -> bool {
        self.fits[usize::from(value)] >> slot & 1 != 0
    }

    pub fn fits_everywhere(&self, value: Qualifier) -> bool {
        self.fits[usize::from(value)].count_ones() as usize == self.names.len()
    }

    /// The lowest qualifier that all of `values` fit, if there is just one.
    pub fn least_above(
        &self,
        values: impl Iterator<Item = Qualifier> + Clone,
    ) -> Option<Qualifier> {
        let above = self
            .all()
            .filter(move |&slot| values.clone().all(|value| self.fits(value, slot)));
        above
            .clone()
            .find(|&least| above.clone().all(|other| self.fits(least, other)))
    }
}

fn annotation_name(written: &str) -> Result<&str, String> {
    let name = written.trim().trim_start_matches('@');
    let is_identifier = |part: &str| {
        !part.is_empty()
            && part
                .chars()
                .all(|c| c.is_alphanumeric() || c == '_' || c == '$')
    };
    if name.split('.').all(is_identifier) {
        return Ok(name);
    }
    Err(format!(
        "`{}` is not an annotation's name; write an order as `Low <: High`",
        written.trim()
    ))
}

impl TryFrom<Written> for Hierarchy {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        let (mut names, mut fits) = (Vec::<String>::new(), Vec::<u64>::new());
        for chain in &written.order {
            let mut lower = None;
            for name in chain.split("<:") {
                let name = annotation_name(name)?;
                let upper = names
                    .iter()
                    .position(|known| known == name)
                    .unwrap_or(names.len());
                if upper == MOST_QUALIFIERS {
                    return Err(format!(
                        "a hierarchy has at most {MOST_QUALIFIERS} qualifiers"
                    ));
                }
                if upper == names.len() {
                    names.push(name.to_owned());
                    fits.push(1 << upper);
                }
                if let Some(lower) = lower.replace(upper) {
                    let above = fits[upper];
                    if above >> lower & 1 != 0 {
                        return Err(format!(
                            "`{name}` is both above and below `{}`",
                            names[lower]
                        ));
                    }
                    fits.iter_mut()
                        .filter(|set| **set >> lower & 1 != 0)
                        .for_each(|set| *set |= above);
                }
            }
        }
        if names.len() < 2 {
            return Err(
                "`order` needs two qualifiers or more, as in `[\"Untainted <: Tainted\"]`"
                    .to_owned(),
            );
        }
        let find = |key: &str, written: &str| {
            let name = annotation_name(written)?;
            let simple = |known: &String| known.rsplit('.').next() == Some(name);
            let found = names
                .iter()
                .position(|known| known == name)
                .or_else(|| names.iter().position(simple));
            let hint = || did_you_mean(name, names.iter().map(String::as_str));
            found.map(|index| index as Qualifier).ok_or_else(|| {
                format!("`{key}` is `{name}`, which `order` does not list{}", hint())
            })
        };
        let default = find("default", &written.default)?;
        let literals = written
            .literals
            .map_or(Ok(default), |name| find("literals", &name))?;
        let polymorphic = written
            .polymorphic
            .as_deref()
            .map(annotation_name)
            .transpose()?;
        if let Some(name) = polymorphic.filter(|name| find("polymorphic", name).is_ok()) {
            return Err(format!(
                "the polymorphic qualifier `{name}` cannot be in `order`"
            ));
        }
        Ok(Self {
            polymorphic: polymorphic.map(str::to_owned),
            names,
            fits,
            default,
            literals,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Hierarchy;

    fn parse(text: &str) -> Result<Hierarchy, String> {
        toml::from_str(text).map_err(|error: toml::de::Error| error.message().to_owned())
    }

    #[test]
    fn the_order_is_transitive() {
        let diamond =
            parse("order = ['@B <: a.Top', 'Low <: B', 'Low <: C <: a.Top']\ndefault = 'Top'")
                .unwrap();
        let [b, top, low, c] = [0, 1, 2, 3];
        assert!(diamond.fits(low, top) && diamond.fits_everywhere(low) && !diamond.fits(b, c));
        assert_eq!(diamond.least_above([b, c].into_iter()), Some(top));
        assert_eq!(
            (diamond.literals, diamond.label(top)),
            (top, "@Top".to_owned())
        );
    }

    #[test]
    fn mistakes_are_explained() {
        for (text, expected) in [
            (
                "order = ['A <: B', 'B <: C <: A']\ndefault = 'A'",
                "`A` is both above and below `C`",
            ),
            ("order = ['A < B']\ndefault = 'A'", "write an order as"),
            ("order = []\ndefault = 'A'", "needs two qualifiers"),
            (
                "order = ['Clean <: Dirty']\ndefault = 'Claen'",
                "did you mean `Clean`?",
            ),
            (
                "order = ['A <: B']\ndefault = 'A'\npolymorphic = 'B'",
                "cannot be in `order`",
            ),
        ] {
            let error = parse(text).unwrap_err();
            assert!(error.contains(expected), "{error}");
        }
    }
}
