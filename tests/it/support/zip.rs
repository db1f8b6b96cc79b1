//! Writes zip archives byte by byte, so that tests can make odd and broken ones.

use std::path::Path;

use libdeflater::{CompressionLvl, Compressor};

use super::files;

/// The fields are as they will be stated, so a test can falsify them.
#[derive(Clone)]
pub struct Entry {
    pub name: Vec<u8>,
    pub data: Vec<u8>,
    pub flags: u16,
    pub method: u16,
    pub crc: u32,
    pub size: u32,
}

#[derive(Clone, Default)]
pub struct Zip {
    pub entries: Vec<Entry>,
    /// Bytes before the first entry, which the stated offsets count.
    pub prefix: Vec<u8>,
    pub comment: Vec<u8>,
    pub zip64: bool,
    /// Fill the local headers, but for what locates the data, with junk.
    pub junk_headers: bool,
}

impl Zip {
    /// The files under `directory`, each with `root` before its path.
    pub fn of(root: &str, directory: &Path) -> Zip {
        Zip::default().folder(root, directory)
    }

    pub fn folder(self, root: &str, directory: &Path) -> Zip {
        let files = files(directory).into_iter();
        files.fold(self, |zip, (name, bytes)| {
            zip.deflated(format!("{root}{name}"), bytes)
        })
    }

    pub fn stored(mut self, name: impl AsRef<[u8]>, content: impl AsRef<[u8]>) -> Zip {
        let content = content.as_ref();
        self.entries.push(Entry {
            name: name.as_ref().to_vec(),
            data: content.to_vec(),
            flags: 0,
            method: 0,
            crc: libdeflater::crc32(content),
            size: content.len() as u32,
        });
        self
    }

    pub fn deflated(self, name: impl AsRef<[u8]>, content: impl AsRef<[u8]>) -> Zip {
        self.stored(name, content).last(|entry| {
            let mut compressor = Compressor::new(CompressionLvl::new(1).unwrap());
            let mut data = vec![0; compressor.deflate_compress_bound(entry.data.len())];
            let len = compressor.deflate_compress(&entry.data, &mut data).unwrap();
            data.truncate(len);
            (entry.data, entry.method) = (data, 8);
        })
    }

    pub fn manifest(self, attributes: &str) -> Zip {
        let text = format!("Manifest-Version: 1.0\r\n{attributes}\r\n\r\n");
        self.deflated("META-INF/MANIFEST.MF", text)
    }

    /// Changes the entry that was added last.
    pub fn last(mut self, change: impl FnOnce(&mut Entry)) -> Zip {
        change(self.entries.last_mut().unwrap());
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut out = self.prefix.clone();
        let mut directory = Vec::new();
        for entry in &self.entries {
            self.central_record(&mut directory, entry, out.len());
            out.extend(b"PK\x03\x04");
            if self.junk_headers {
                out.extend([0xEE; 22]);
            } else {
                description(&mut out, entry, entry.data.len(), entry.size as usize);
            }
            put(&mut out, &[(2, entry.name.len()), (2, 0)]);
            out.extend(&entry.name);
            out.extend(&entry.data);
        }
        let (start, len, count) = (out.len(), directory.len(), self.entries.len());
        out.extend(directory);
        if self.zip64 {
            out.extend(b"PK\x06\x06");
            put(&mut out, &[(8, 44), (2, 45), (2, 45), (8, 0)]);
            put(&mut out, &[(8, count), (8, count), (8, len), (8, start)]);
            out.extend(b"PK\x06\x07");
            put(&mut out, &[(4, 0), (8, start + len), (4, 1)]);
        }
        let [start, len, count] = [start, len, count].map(|it| self.narrow(it));
        out.extend(b"PK\x05\x06");
        put(
            &mut out,
            &[(4, 0), (2, count), (2, count), (4, len), (4, start)],
        );
        put(&mut out, &[(2, self.comment.len())]);
        out.extend(&self.comment);
        out
    }

    fn central_record(&self, out: &mut Vec<u8>, entry: &Entry, offset: usize) {
        let (compressed, size) = (entry.data.len(), entry.size as usize);
        let mut extra = Vec::new();
        if self.zip64 {
            put(
                &mut extra,
                &[(2, 1), (2, 24), (8, size), (8, compressed), (8, offset)],
            );
        }
        out.extend(b"PK\x01\x02\x14\0");
        description(out, entry, self.narrow(compressed), self.narrow(size));
        put(
            out,
            &[(2, entry.name.len()), (2, extra.len()), (2, 0), (8, 0)],
        );
        put(out, &[(4, self.narrow(offset))]);
        out.extend(&entry.name);
        out.extend(extra);
    }

    /// A field that zip64 replaces with all ones.
    fn narrow(&self, value: usize) -> usize {
        if self.zip64 { usize::MAX } else { value }
    }
}

/// The fields that the local header and the central record share.
fn description(out: &mut Vec<u8>, entry: &Entry, compressed: usize, size: usize) {
    put(
        out,
        &[(2, 20), (2, entry.flags.into()), (2, entry.method.into())],
    );
    put(
        out,
        &[
            (4, 0x0021_0000),
            (4, entry.crc as usize),
            (4, compressed),
            (4, size),
        ],
    );
}

/// Appends each `(width, value)` in little-endian order.
fn put(out: &mut Vec<u8>, fields: &[(usize, usize)]) {
    for &(width, value) in fields {
        out.extend(&(value as u64).to_le_bytes()[..width]);
    }
}
