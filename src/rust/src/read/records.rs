//! Splits delimited text into records and fields.
//!
//! A quotation mark is special only at the start of a field, so that `5" scar` is plain text. CSV
//! libraries let a quote that is never closed swallow the lines after it, and with them people.
//! Here it is an error.

use std::borrow::Cow;

/// What separates the fields.
#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Byte(u8),
    /// Runs of spaces and tabs. In such a file, `#` may start a comment.
    Blanks,
}

/// The line on which a quotation mark opens that is not properly closed.
pub struct OpenQuote(pub usize);

/// A field as it is written, with its quotation marks.
#[derive(Clone, Copy)]
pub struct Field<'a>(pub &'a [u8]);

impl<'a> Field<'a> {
    pub fn is_quoted(self) -> bool {
        self.0.first() == Some(&b'"')
    }

    /// Without its quotation marks. Text that follows the closing one is kept.
    pub fn text(self) -> Cow<'a, [u8]> {
        if !self.is_quoted() {
            return Cow::Borrowed(self.0);
        }
        let close = closing_quote(self.0, 0).unwrap_or(self.0.len());
        let (inside, after) = (&self.0[1..close], self.0.get(close + 1..).unwrap_or_default());
        if after.is_empty() && !inside.contains(&b'"') {
            return Cow::Borrowed(inside);
        }
        let mut text = Vec::with_capacity(self.0.len());
        let mut bytes = inside.iter();
        while let Some(&byte) = bytes.next() {
            text.push(byte);
            if byte == b'"' {
                bytes.next();
            }
        }
        text.extend_from_slice(after);
        Cow::Owned(text)
    }
}

fn closing_quote(bytes: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        at += bytes[at..].iter().position(|&byte| byte == b'"')?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

fn is_break(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// A place in the text.
#[derive(Clone, Copy)]
pub struct Records<'a> {
    bytes: &'a [u8],
    separator: Separator,
    at: usize,
    line: usize,
}

impl<'a> Records<'a> {
    /// Passes over byte-order marks, the first `skip` lines, and the end-of-file mark of DOS.
    pub fn new(mut bytes: &'a [u8], separator: Separator, skip: usize) -> Self {
        while let Some(rest) = bytes.strip_prefix("\u{feff}".as_bytes()) {
            bytes = rest;
        }
        bytes = bytes.trim_ascii_end().strip_suffix(b"\x1a").unwrap_or(bytes);
        let mut records = Self { bytes, separator, at: 0, line: 1 };
        while records.line <= skip && records.bytes_left() > 0 {
            records.pass_while(|byte| !is_break(byte));
            records.pass_break();
        }
        records
    }

    pub fn bytes_left(&self) -> usize {
        self.bytes.len() - self.at
    }

    /// Fills `fields` with the next record that is not an empty line, and returns its first line.
    pub fn next(&mut self, fields: &mut Vec<Field<'a>>) -> Result<Option<usize>, OpenQuote> {
        fields.clear();
        while self.bytes_left() > 0 {
            let line = self.line;
            match self.separator {
                _ if self.peek().is_some_and(is_break) => {}
                Separator::Byte(separator) => self.split_at(separator, fields)?,
                Separator::Blanks => self.split_at_blanks(fields)?,
            }
            self.pass_break();
            if !fields.is_empty() {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    fn split_at(&mut self, separator: u8, fields: &mut Vec<Field<'a>>) -> Result<(), OpenQuote> {
        loop {
            self.pass_while(|byte| byte == b' ');
            fields.push(self.field(|byte| byte == separator)?);
            if self.peek() != Some(separator) {
                return Ok(());
            }
            self.at += 1;
        }
    }

    fn split_at_blanks(&mut self, fields: &mut Vec<Field<'a>>) -> Result<(), OpenQuote> {
        let is_blank = |byte| byte == b' ' || byte == b'\t';
        loop {
            self.pass_while(is_blank);
            if self.at_comment(fields.is_empty()) {
                self.pass_while(|byte| !is_break(byte));
            }
            if self.peek().is_none_or(is_break) {
                return Ok(());
            }
            fields.push(self.field(is_blank)?);
        }
    }

    /// `#12` is an ID and `#N/A` an error, so a comment needs a space or a word after its mark.
    fn at_comment(&self, starts_line: bool) -> bool {
        match &self.bytes[self.at..] {
            [b'#'] => true,
            [b'#', next, ..] if next.is_ascii_whitespace() || *next == b'#' => true,
            [b'#', a, b, ..] => starts_line && a.is_ascii_alphabetic() && b.is_ascii_lowercase(),
            _ => false,
        }
    }

    #[inline(always)]
    fn field(&mut self, ends: impl Fn(u8) -> bool + Copy) -> Result<Field<'a>, OpenQuote> {
        let start = self.at;
        if self.peek() == Some(b'"') {
            self.pass_quoted(ends)?;
        }
        self.pass_while(|byte| !ends(byte) && !is_break(byte));
        Ok(Field(&self.bytes[start..self.at]))
    }

    /// Quotes that run over several lines must close at the end of their field.
    fn pass_quoted(&mut self, ends: impl Fn(u8) -> bool) -> Result<(), OpenQuote> {
        let line = self.line;
        let close = closing_quote(self.bytes, self.at).ok_or(OpenQuote(line))?;
        while self.at < close {
            if is_break(self.bytes[self.at]) { self.pass_break() } else { self.at += 1 }
        }
        self.at = close + 1;
        let next = self.bytes[self.at..].iter().find(|&&byte| byte != b' ' || ends(byte));
        let closes = next.is_none_or(|&byte| ends(byte) || is_break(byte));
        if closes || self.line == line { Ok(()) } else { Err(OpenQuote(line)) }
    }

    /// A line ends with LF, CR, or a few CR and then LF.
    fn pass_break(&mut self) {
        // A bound on the search keeps a file of nothing but CR linear.
        let returns = self.bytes[self.at..].iter().take(4).take_while(|&&byte| byte == b'\r');
        let feed = self.at + returns.count();
        let last = if self.bytes.get(feed) == Some(&b'\n') { feed } else { self.at };
        self.at = self.bytes.len().min(last + 1);
        self.line += 1;
    }

    #[inline(always)]
    fn pass_while(&mut self, test: impl Fn(u8) -> bool) {
        let rest = &self.bytes[self.at..];
        self.at += rest.iter().position(|&byte| !test(byte)).unwrap_or(rest.len());
    }

    fn peek(&self) -> Option<u8> {
        self.bytes.get(self.at).copied()
    }
}
