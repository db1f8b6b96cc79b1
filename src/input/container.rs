//! The entries of one archive, image or directory, and the way to their bytes.

use std::path::PathBuf;
use std::sync::Arc;

use super::listing::{Encoding, Entry, Listing};
use super::region::Region;
use super::{file_names, inflate, jimage, limits, zip};

#[derive(Clone)]
pub enum Store {
    Zip(Region),
    Image(Region),
    /// Files on disk; an entry's offset is its index here.
    Files(Arc<[PathBuf]>),
}

pub struct Container {
    store: Store,
    paths: Arc<str>,
    pub entries: Vec<Entry>,
}

impl Container {
    pub fn new(listing: Listing, store: Store) -> Container {
        Container {
            store,
            paths: listing.paths.into(),
            entries: listing.entries,
        }
    }

    /// The entries of a zip archive whose paths are `wanted`.
    pub fn of_zip(archive: Region, wanted: impl Fn(&str) -> bool) -> Result<Container, String> {
        Ok(Container::new(
            zip::list(&archive, wanted)?,
            Store::Zip(archive),
        ))
    }

    /// A container of some of this one's entries.
    pub fn with(&self, entries: Vec<Entry>) -> Container {
        Container {
            store: self.store.clone(),
            paths: Arc::clone(&self.paths),
            entries,
        }
    }

    pub fn path(&self, entry: &Entry) -> &str {
        &self.paths[entry.path_start as usize..][..entry.path_len.into()]
    }

    pub fn class_name(&self, entry: &Entry) -> &str {
        let file = &self.path(entry)[entry.root_len.into()..];
        file.rfind('.').map_or(file, |dot| &file[..dot])
    }

    /// The entry's own file, if this is a directory.
    pub fn file(&self, entry: &Entry) -> Option<&PathBuf> {
        match &self.store {
            Store::Files(files) => files.get(entry.extent.offset as usize),
            _ => None,
        }
    }

    pub fn zip(&self) -> Option<&Region> {
        match &self.store {
            Store::Zip(archive) => Some(archive),
            _ => None,
        }
    }

    pub fn is_directory(&self) -> bool {
        matches!(self.store, Store::Files(_))
    }

    pub fn read(&self, entry: &Entry, limit: u64) -> Result<Vec<u8>, String> {
        match &self.store {
            Store::Zip(archive) => zip::read(archive, entry.extent, limit),
            Store::Image(image) => jimage::read(image, entry.extent, limit),
            Store::Files(_) => {
                let file = self.region(entry)?;
                if file.len() > limit {
                    return Err(limits::too_large("the size", limit));
                }
                file.read(0, file.len())
            }
        }
    }

    /// The entry's content for random access: in place if possible, or else inflated.
    pub fn region(&self, entry: &Entry) -> Result<Region, String> {
        match &self.store {
            Store::Zip(archive) if entry.extent.encoding == Encoding::Stored => {
                zip::stored_region(archive, entry.extent)
            }
            Store::Files(files) => Region::open(&files[entry.extent.offset as usize]),
            Store::Zip(outer) | Store::Image(outer) => {
                let limit = limits::nested_archive_bytes(entry.extent.compressed.min(outer.len()));
                let (container, entry) = (self.with(Vec::new()), *entry);
                Region::produced(move || container.read(&entry, limit))
            }
        }
    }

    /// What is left of `allowance` once every entry is inflated; an error for a zip bomb.
    pub fn charge(&self, allowance: u64) -> Result<u64, String> {
        let (Store::Zip(region) | Store::Image(region)) = &self.store else {
            return Ok(allowance);
        };
        let (mut occupied, mut inflated) = (0u64, 0u64);
        for entry @ Entry { extent, .. } in &self.entries {
            let compressed = extent.compressed.min(region.len());
            occupied = occupied.saturating_add(compressed);
            if extent.encoding == Encoding::Deflated {
                // An entry past its own limit is refused alone, when it is read.
                let size = inflate::plausible_size(compressed, extent.size);
                let cap = if size > limits::ENTRY_BYTES && file_names::is_archive(self.path(entry))
                {
                    limits::nested_archive_bytes(compressed)
                } else {
                    limits::ENTRY_BYTES
                };
                inflated = inflated.saturating_add(size.min(cap));
            }
        }
        if occupied / 4 > region.len() {
            return Err("its entries overlap, as in a zip bomb".into());
        }
        allowance
            .checked_sub(inflated)
            .ok_or_else(|| limits::too_large("the total inflated size", allowance))
    }
}
