//! The parts of reading data that must touch every byte or row. R decides what they mean.

mod grid;
mod records;
mod tally;
mod unpack;

use crate::input::Fields;
use crate::job::{guard, run};
use extendr_api::prelude::*;
use grid::{Fault, Grid, Options};
use records::{Records, Separator};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use unicode_normalization::UnicodeNormalization;
use unpack::{Method, Unpacker};

/// Unpacks the `length` bytes from `start` in the file `from`, by the `method` of `packed`, into
/// the file `to`, or into nothing if that is "". Returns how many `bytes` came, up to a little
/// over `most`, their `checksum`, and any `fault`.
#[extendr]
fn rs_unpack(from: Robj, to: Robj, packed: Robj, job: Robj) -> Robj {
    guard(|| {
        let (from, to, packed) = (native_path(&from), native_path(&to), Fields::new(&packed));
        let [start, length, most] = ["start", "length", "most"].map(|x| packed.count(x) as u64);
        let method = match packed.get("method").as_str() {
            Some("stored") => Method::Stored,
            Some("deflate") => Method::Deflate,
            Some("gzip") => Method::Gzip,
            Some("bzip2") => Method::Bzip2,
            other => panic!("unknown method {other:?}"),
        };
        let unpacked = run(&job, |watch| -> io::Result<_> {
            let mut source = File::open(from)?;
            source.seek(SeekFrom::Start(start))?;
            let target: Box<dyn Write> =
                if to.is_empty() { Box::new(io::sink()) } else { Box::new(File::create(to)?) };
            let mut unpacker = Unpacker::new(target, most, watch);
            let fault = unpacker.unpack(BufReader::new(source.take(length)), method).err();
            Ok((unpacker.bytes, unpacker.checksum.sum(), fault))
        })?;
        let (bytes, checksum, fault) = unpacked.unwrap_or_else(|fault| (0, 0, Some(fault)));
        let fault = fault.map(|fault| fault.to_string()).unwrap_or_default();
        Ok(list!(bytes = bytes as f64, checksum = f64::from(checksum), fault = fault).into())
    })
}

/// From the bytes of a path. R writes those in UTF-8 on Windows, and in any encoding elsewhere.
fn native_path(bytes: &Robj) -> OsString {
    let bytes = bytes.as_raw_slice().expect("a raw vector");
    #[cfg(unix)]
    return std::os::unix::ffi::OsStringExt::from_vec(bytes.to_vec());
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}

/// UTF-8 text in Unicode's form NFKD, in which the ways of writing one letter agree.
#[extendr]
fn rs_decompose(text: Strings) -> Robj {
    guard(|| {
        let decomposed: Vec<String> = text.iter().map(|text| text.nfkd().collect()).collect();
        Ok(Strings::from_values(decomposed).into())
    })
}

/// Whether the bytes are valid UTF-8, and whether they hold control codes that no text has.
#[extendr]
fn rs_survey_text(bytes: Robj) -> Robj {
    guard(|| {
        let bytes = bytes.as_raw_slice().expect("a raw vector");
        let is_control = |byte: u8| (byte < 9) | (14..26).contains(&byte);
        let binary = bytes.iter().fold(false, |found, &byte| found | is_control(byte));
        Ok(list!(utf8 = std::str::from_utf8(bytes).is_ok(), binary = binary).into())
    })
}

/// `bytes` are UTF-8 with no zero. `options` holds the byte `sep`, or 0 for runs of blanks, the
/// lines to `skip`, the most `records` and `cells` to read, and the positions of the `labels`.
#[extendr]
fn rs_split_text(bytes: Robj, options: Robj) -> Robj {
    guard(|| {
        let (bytes, options) = (bytes.as_raw_slice().expect("a raw vector"), Fields::new(&options));
        let separator = match options.count("sep") {
            0 => Separator::Blanks,
            byte => Separator::Byte(byte as u8),
        };
        let records = Records::new(bytes, separator, options.count("skip"));
        let options = Options {
            most_records: options.count("records"),
            most_cells: options.count("cells"),
            labels: options.integers("labels").iter().map(|&j| j as usize - 1).collect(),
        };
        Ok(grid_list(Grid::read(records, &options)))
    })
}

fn grid_list(grid: Grid) -> Robj {
    let columns = grid.columns.into_iter().map(|column| {
        let text = column.values().map(|value| String::from_utf8_lossy(&value).into_owned());
        list!(values = Strings::from_values(text), codes = column.codes)
    });
    let open_quote = match &grid.fault {
        Some(Fault::Quote(quote)) => quote.0 as i32,
        _ => 0,
    };
    list!(
        columns = List::from_values(columns.collect::<Vec<_>>()),
        lines = grid.lines,
        widths = grid.widths,
        times = grid.times,
        open_quote = open_quote,
        too_large = matches!(grid.fault, Some(Fault::TooLarge))
    )
    .into()
}

/// The mask of each row, or `NULL` unless the columns are clean.
#[extendr]
fn rs_row_patterns(columns: List) -> Robj {
    guard(|| Ok(tally::patterns(&columns).map_or_else(|| ().into(), Robj::from)))
}

/// `list(pattern, count)`, or `NULL` unless the columns and counts are clean.
#[extendr]
fn rs_tally(columns: List, counts: Robj, most: f64) -> Robj {
    guard(|| {
        let masks = tally::patterns(&columns).filter(|_| tally::is_bare(&counts));
        Ok(match masks.and_then(|masks| tally::tally(&masks, &counts, most)) {
            Some((pattern, count)) => List::from_values([Robj::from(pattern), count.into()]).into(),
            None => ().into(),
        })
    })
}

extendr_module! {
    mod read;
    fn rs_survey_text;
    fn rs_split_text;
    fn rs_row_patterns;
    fn rs_tally;
    fn rs_unpack;
    fn rs_decompose;
}
