//! The integer codes by which R knows terms. Saved fits hold them, so they never change.
//!
//! A set of lists is its mask, a directed term is `-(1 + 32 from + to)`, and the others follow.

use ctmcmse_core::Term;

const SPECIAL: [(i32, Term); 3] =
    [(-2001, Term::Exit), (-2002, Term::EntryRate), (-2003, Term::EntryShare)];

pub fn decode_all(codes: &[i32]) -> Vec<Term> {
    codes.iter().map(|&code| decode(code)).collect()
}

fn decode(code: i32) -> Term {
    match SPECIAL.iter().find(|(special, _)| *special == code) {
        Some(&(_, term)) => term,
        None if code > 0 => Term::Lists(code as u32),
        None => Term::Directed(((-code - 1) / 32) as u8, ((-code - 1) % 32) as u8),
    }
}

pub fn encode(term: Term) -> i32 {
    match term {
        Term::Lists(mask) => mask as i32,
        Term::Directed(from, to) => -(1 + 32 * i32::from(from) + i32::from(to)),
        _ => SPECIAL.iter().find(|(_, special)| *special == term).expect("it is listed").0,
    }
}
