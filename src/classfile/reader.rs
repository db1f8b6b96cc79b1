//! A big-endian cursor whose every read is bounds-checked.

#[derive(Clone)]
pub struct Reader<'a> {
    source: &'a [u8],
    position: usize,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a [u8]) -> Self {
        Self::at(source, 0)
    }

    pub fn at(source: &'a [u8], position: usize) -> Self {
        Self { source, position }
    }

    pub fn source(&self) -> &'a [u8] {
        self.source
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn remaining(&self) -> usize {
        self.source.len().saturating_sub(self.position)
    }

    #[inline]
    pub fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        let end = self.position.checked_add(count)?;
        let bytes = self.source.get(self.position..end)?;
        self.position = end;
        Some(bytes)
    }

    #[inline]
    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.bytes(N)?.try_into().ok()
    }

    #[inline]
    pub fn u8(&mut self) -> Option<u8> {
        self.array().map(u8::from_be_bytes)
    }

    #[inline]
    pub fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_be_bytes)
    }

    #[inline]
    pub fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_be_bytes)
    }

    #[inline]
    pub fn i32(&mut self) -> Option<i32> {
        self.array().map(i32::from_be_bytes)
    }

    #[inline]
    pub fn u16s<const N: usize>(&mut self) -> Option<[u16; N]> {
        self.bytes(2 * N).map(row)
    }

    /// A count followed by that many rows of `N` numbers.
    pub fn table<const N: usize>(
        &mut self,
    ) -> Option<impl ExactSizeIterator<Item = [u16; N]> + Clone + use<'a, N>> {
        let count = usize::from(self.u16()?);
        Some(self.bytes(count * 2 * N)?.chunks_exact(2 * N).map(row))
    }

    /// A count followed by that many numbers.
    pub fn u16_list(&mut self) -> Option<impl Iterator<Item = u16> + Clone + use<'a>> {
        Some(self.table()?.map(|[number]| number))
    }
}

#[inline]
fn row<const N: usize>(bytes: &[u8]) -> [u16; N] {
    std::array::from_fn(|column| u16::from_be_bytes([bytes[2 * column], bytes[2 * column + 1]]))
}
