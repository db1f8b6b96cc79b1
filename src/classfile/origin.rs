//! What a class file shows of where it came from: its language, and marks of generated code.

use super::language::{Language, Origin};
use super::{Attributes, ClassFile, Reader};

impl ClassFile {
    #[inline]
    pub fn origin(&self) -> Origin {
        *self.origin.get_or_init(|| Origin {
            language: self.language(),
            is_generated: self.marks_generated(self.attributes()),
        })
    }

    fn language(&self) -> Language {
        let extension = self.source_file().and_then(|file| file.rsplit_once('.'));
        match extension.map(|(_, extension)| extension) {
            Some("java") => Language::Java,
            Some("kt" | "kts") => Language::Kotlin,
            Some("scala" | "sc") => Language::Scala,
            Some("groovy" | "gradle") => Language::Groovy,
            Some("clj" | "cljc") => Language::Clojure,
            Some(_) => self.language_by_marks().unwrap_or(Language::Other),
            None => self.language_by_marks().unwrap_or(Language::Java),
        }
    }

    /// Compilers leave these even when the name of the source file is stripped.
    fn language_by_marks(&self) -> Option<Language> {
        (1..self.pool_len()).find_map(|index| match self.utf8(index)? {
            "Lkotlin/Metadata;" | "kotlin/jvm/internal/Intrinsics" => Some(Language::Kotlin),
            "Scala" | "ScalaSig" => Some(Language::Scala),
            "org/codehaus/groovy/reflection/ClassInfo" => Some(Language::Groovy),
            "clojure/lang/RT" | "clojure/lang/AFunction" => Some(Language::Clojure),
            _ => None,
        })
    }

    /// Whether ProGuard or R8 wrote it. ProGuard sorts the constant pool, with the texts last.
    pub fn is_shrunk(&self) -> bool {
        let texts = (1..self.pool_len()).map(|index| self.utf8(index));
        let is_renamed = |file: &str| file == "SourceFile" || file.starts_with("r8-map-id-");
        texts.is_sorted() || self.source_file().is_some_and(is_renamed)
    }

    /// Whether there is an annotation such as `lombok.Generated` among these attributes.
    pub fn marks_generated(&self, mut attributes: Attributes) -> bool {
        let is_generated = |table| {
            let mut names = annotation_types(table).filter_map(|index| self.utf8(index));
            names.any(|name| name.ends_with("Generated;"))
        };
        attributes.has_annotations()
            && attributes.any(|(name, table)| {
                matches!(
                    name,
                    "RuntimeVisibleAnnotations" | "RuntimeInvisibleAnnotations"
                ) && is_generated(table)
            })
    }
}

/// The pool index of each annotation's type, up to the first malformed one.
fn annotation_types(table: &[u8]) -> impl Iterator<Item = u16> {
    let mut reader = Reader::new(table);
    let count = reader.u16().unwrap_or(0);
    (0..count).map_while(move |_| skip_annotation(&mut reader, 0))
}

/// Steps over an annotation, and gives its type.
fn skip_annotation(reader: &mut Reader, depth: u8) -> Option<u16> {
    let [type_index, elements] = reader.u16s()?;
    for _ in 0..elements {
        reader.u16()?;
        skip_value(reader, depth)?;
    }
    Some(type_index)
}

fn skip_value(reader: &mut Reader, depth: u8) -> Option<()> {
    let deeper = depth.checked_add(1)?;
    match reader.u8()? {
        b'@' => skip_annotation(reader, deeper).map(drop),
        b'[' => (0..reader.u16()?).try_for_each(|_| skip_value(reader, deeper)),
        b'e' => reader.bytes(4).map(drop),
        _ => reader.bytes(2).map(drop),
    }
}
