//! The cells of a text file, column by column, with repeated rows folded together.
//!
//! Ten million people have few distinct rows, so R is given those and how often each occurs. Two
//! copies of a row are kept, so that it still shows as repeated. The top and bottom of the file are
//! kept as they are, for R to find the header, notes and totals in.

use super::records::{Field, OpenQuote, Records};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::borrow::Cow;
use std::hash::BuildHasher;

const TOP_RECORDS: usize = 2000;
const BOTTOM_BYTES: usize = 16_384;
/// Past this many distinct rows, folding costs more than it saves.
const MOST_FOLDED: usize = 1 << 18;

pub struct Options {
    pub most_records: usize,
    pub most_cells: usize,
    /// Columns that only label a row, such as IDs. Rows that differ in nothing else are alike.
    pub labels: Vec<usize>,
}

/// Why the text was not read to its end.
pub enum Fault {
    Quote(OpenQuote),
    TooLarge,
}

#[derive(Default)]
pub struct Grid<'a> {
    pub columns: Vec<Column<'a>>,
    /// For each row: its first line, its number of fields, and how many rows it stands for.
    pub lines: Vec<i32>,
    pub widths: Vec<i32>,
    pub times: Vec<i32>,
    pub fault: Option<Fault>,
}

/// The distinct fields of a column, and for each row the position of its own, from 1.
#[derive(Default)]
pub struct Column<'a> {
    fields: Vec<Field<'a>>,
    pub codes: Vec<i32>,
    index: FxHashMap<&'a [u8], i32>,
    quoted: usize,
}

impl<'a> Column<'a> {
    fn push(&mut self, field: Field<'a>) {
        let code = self.index.entry(field.0).or_insert_with(|| {
            self.fields.push(field);
            self.fields.len() as i32
        });
        self.codes.push(*code);
        self.quoted += usize::from(field.is_quoted());
    }

    /// Where text is quoted, as R writes it, a bare `NA` is an empty cell.
    pub fn values(&self) -> impl ExactSizeIterator<Item = Cow<'a, [u8]>> {
        let is_missing = |field: Field| self.quoted > 1 && field.0 == b"NA";
        self.fields
            .iter()
            .map(move |&field| if is_missing(field) { Field(b"") } else { field }.text())
    }
}

impl<'a> Grid<'a> {
    pub fn read(records: Records<'a>, options: &Options) -> Self {
        let mut labels = vec![Vec::new(); options.labels.len()];
        let grid = Self::fold(records, options, |column, hash| {
            labels[column].push(hash);
            false
        });
        let repeated: Vec<_> = labels.into_iter().map(first_repeated).collect();
        if grid.fault.is_some() || repeated.iter().all(Option::is_none) {
            return grid;
        }
        // R must see that a label is repeated, so two of its rows are kept.
        let mut wanted = vec![2; repeated.len()];
        Self::fold(records, options, |column, hash| {
            let keep = repeated[column] == Some(hash) && wanted[column] > 0;
            wanted[column] -= i32::from(keep);
            keep
        })
    }

    /// `keeps` is given the hash of each label, and says whether its row must stay apart.
    fn fold(
        mut records: Records<'a>,
        options: &Options,
        mut keeps: impl FnMut(usize, u64) -> bool,
    ) -> Self {
        let (mut grid, mut fields, mut alike) = (Self::default(), Vec::new(), Alike::default());
        while grid.lines.len() < options.most_records && grid.fault.is_none() {
            let line = match records.next(&mut fields) {
                Ok(Some(line)) => line,
                Ok(None) => break,
                Err(quote) => return Self { fault: Some(Fault::Quote(quote)), ..grid },
            };
            let row = grid.lines.len();
            let mut apart = row < TOP_RECORDS || records.bytes_left() < BOTTOM_BYTES;
            for (i, &column) in options.labels.iter().enumerate() {
                let label = fields.get(column).map(|field| field.text()).unwrap_or_default();
                let label = label.trim_ascii();
                apart |= !matches!(label, b"" | b"NA") && keeps(i, FxBuildHasher.hash_one(label));
            }
            match if apart { None } else { alike.earlier(&fields, &options.labels, row) } {
                Some(earlier) => grid.times[earlier] += 1,
                None => grid.push(&fields, line, options.most_cells),
            }
        }
        grid
    }

    fn push(&mut self, fields: &[Field<'a>], line: usize, most_cells: usize) {
        let (rows, width) = (self.lines.len(), fields.len().max(self.columns.len()));
        // A column costs as much as some hundreds of cells before it holds any.
        if (rows + 1).max(1000).saturating_mul(width) > most_cells {
            self.fault = Some(Fault::TooLarge);
            return;
        }
        self.columns.resize_with(width, || {
            let mut column = Column::default();
            (0..rows).for_each(|_| column.push(Field(b"")));
            column
        });
        for (j, column) in self.columns.iter_mut().enumerate() {
            column.push(fields.get(j).copied().unwrap_or(Field(b"")));
        }
        self.lines.push(line as i32);
        self.widths.push(fields.len() as i32);
        self.times.push(1);
    }
}

fn first_repeated(mut hashes: Vec<u64>) -> Option<u64> {
    hashes.sort_unstable();
    hashes.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
}

/// The rows met so far, each with the place of its second copy once there is one.
#[derive(Default)]
struct Alike {
    rows: FxHashMap<Box<[u8]>, Option<usize>>,
    key: Vec<u8>,
}

impl Alike {
    /// The row to fold this one into. If there is none, it is taken to be kept as `row`.
    fn earlier(&mut self, fields: &[Field], labels: &[usize], row: usize) -> Option<usize> {
        if self.rows.len() >= MOST_FOLDED {
            return None;
        }
        self.key.clear();
        for (j, field) in fields.iter().enumerate() {
            if !labels.contains(&j) {
                field.0.iter().for_each(|&byte| self.key.push(byte));
            }
            // No UTF-8 text holds this byte.
            self.key.push(0xff);
        }
        match self.rows.get_mut(self.key.as_slice()) {
            Some(Some(second)) => return Some(*second),
            Some(second) => *second = Some(row),
            None => drop(self.rows.insert(self.key.as_slice().into(), None)),
        }
        None
    }
}
