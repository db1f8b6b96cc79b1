//! The entries of an archive, image or directory: their paths, and where their bytes are.

#[derive(Copy, Clone, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    #[default]
    Stored,
    Deflated,
    Encrypted,
    Unsupported(u16),
}

/// Where an entry's bytes are in its store. The sizes are as stated, and may be lies.
#[derive(Copy, Clone, Default)]
pub struct Extent {
    pub offset: u64,
    pub compressed: u64,
    pub size: u64,
    pub encoding: Encoding,
}

#[derive(Copy, Clone)]
pub struct Entry {
    pub path_start: u32,
    pub path_len: u16,
    /// How much of the path, such as `WEB-INF/classes/`, is no part of the class name.
    pub root_len: u16,
    pub extent: Extent,
}

/// The paths share one string, so that an entry costs no allocation.
#[derive(Default)]
pub struct Listing {
    pub paths: String,
    pub entries: Vec<Entry>,
}

impl Listing {
    /// Adds an entry. No format that is read has paths of 64 KiB; such a path is cut short.
    pub fn push(&mut self, path: &str, extent: Extent) {
        let path = &path[..path.floor_char_boundary(u16::MAX.into())];
        self.entries.push(Entry {
            path_start: self.paths.len() as u32,
            path_len: path.len() as u16,
            root_len: 0,
            extent,
        });
        self.paths.push_str(path);
    }
}
