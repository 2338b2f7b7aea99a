//! Decompresses a file, or a member of a zip archive, and checks that all of it is there.
//!
//! R's own connections return what they can of a damaged file, which would lose people silently.

use bzip2::bufread::BzDecoder;
use ctmcmse_core::Watch;
use flate2::Crc;
use flate2::bufread::{DeflateDecoder, GzDecoder};
use std::io::{self, BufRead, ErrorKind, Read, Write};

#[derive(Clone, Copy)]
pub enum Method {
    Stored,
    Deflate,
    Gzip,
    Bzip2,
}

/// Counts and checksums the bytes on their way to `target`.
pub struct Unpacker<'w, W> {
    target: W,
    most_bytes: u64,
    watch: &'w Watch,
    pub bytes: u64,
    pub checksum: Crc,
}

impl<'w, W: Write> Unpacker<'w, W> {
    pub fn new(target: W, most_bytes: u64, watch: &'w Watch) -> Self {
        Self { target, most_bytes, watch, bytes: 0, checksum: Crc::new() }
    }

    /// Fails once more than `most_bytes` have come, since an archive can understate its size.
    pub fn unpack(&mut self, mut source: impl BufRead, method: Method) -> io::Result<()> {
        // Parallel compressors write several streams, one after another.
        loop {
            match method {
                Method::Stored => return self.copy(source),
                Method::Deflate => return self.copy(DeflateDecoder::new(source)),
                Method::Gzip => self.copy(GzDecoder::new(&mut source))?,
                Method::Bzip2 => self.copy(BzDecoder::new(&mut source))?,
            }
            if source.fill_buf()?.first().is_none_or(|&byte| byte == 0) {
                return only_padding(source);
            }
        }
    }

    fn copy(&mut self, mut source: impl Read) -> io::Result<()> {
        let mut block = vec![0; 1 << 16];
        loop {
            let length = source.read(&mut block)?;
            self.bytes += length as u64;
            if self.bytes > self.most_bytes || self.watch.is_cancelled() {
                return Err(io::Error::other("stopped before the end"));
            } else if length == 0 {
                return Ok(());
            }
            self.checksum.update(&block[..length]);
            self.target.write_all(&block[..length])?;
        }
    }
}

fn only_padding(source: impl BufRead) -> io::Result<()> {
    for byte in source.bytes() {
        if byte? != 0 {
            return Err(io::Error::new(ErrorKind::InvalidData, "other data follow the end"));
        }
    }
    Ok(())
}
