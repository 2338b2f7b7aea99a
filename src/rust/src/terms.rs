//! The integer codes by which R knows terms. Saved fits hold them, so they never change.
//!
//! A set of lists is its mask, a directed term is `-(1 + 32 from + to)`, and the others follow.

use ctmcmse_core::{Frailty, Tally, Term};

const SPECIAL: [(i32, Term); 10] = [
    (-2001, Term::Exit),
    (-2002, Term::EntryRate),
    (-2003, Term::EntryShare),
    (-2004, Term::AllLists),
    (-2011, Term::Frailty(Frailty::Gamma)),
    (-2012, Term::Frailty(Frailty::LogNormal)),
    (-2013, Term::Frailty(Frailty::Normal)),
    (-2021, Term::Tally(Tally::Poisson)),
    (-2022, Term::Tally(Tally::Darroch)),
    (-2023, Term::Tally(Tally::Gamma)),
];

/// Where the codes of each numbered kind of term begin, counting down.
const CHAO: i32 = 2100;
const CLASS_SHARE: i32 = 2200;
const CLASS_EFFECT: i32 = 3000;
const ERROR_RATE: i32 = 5000;
/// A covariate's code is minus its lists' mask, less this for its column and each before it.
const COVARIATE: i32 = 1 << 20;

pub fn decode_all(codes: &[i32]) -> Vec<Term> {
    codes.iter().map(|&code| decode(code)).collect()
}

fn decode(code: i32) -> Term {
    if let Some(&(_, term)) = SPECIAL.iter().find(|(special, _)| *special == code) {
        return term;
    }
    let split = |number: i32| ((number / 32) as u8, (number % 32) as u8);
    match -code {
        ..0 => Term::Lists(code as u32),
        number @ COVARIATE.. => {
            Term::Covariate((number % COVARIATE) as u32, (number / COVARIATE - 1) as u16)
        }
        number @ ERROR_RATE.. => Term::ErrorRate((number - ERROR_RATE) as u8),
        number @ CLASS_EFFECT.. => {
            let (class, list) = split(number - CLASS_EFFECT);
            Term::ClassEffect(class, list.checked_sub(1))
        }
        number @ CLASS_SHARE.. => Term::ClassShare((number - CLASS_SHARE) as u8),
        number @ CHAO.. => Term::Tally(Tally::Chao((number - CHAO) as u8)),
        number => {
            let (from, to) = split(number - 1);
            Term::Directed(from, to)
        }
    }
}

pub fn encode(term: Term) -> i32 {
    let join = |high: u8, low: u8| 32 * i32::from(high) + i32::from(low);
    match term {
        Term::Lists(mask) => mask as i32,
        Term::Directed(from, to) => -(1 + join(from, to)),
        Term::Tally(Tally::Chao(from)) => -(CHAO + i32::from(from)),
        Term::ClassShare(class) => -(CLASS_SHARE + i32::from(class)),
        Term::ClassEffect(class, list) => -(CLASS_EFFECT + join(class, list.map_or(0, |j| j + 1))),
        Term::ErrorRate(number) => -(ERROR_RATE + i32::from(number)),
        Term::Covariate(mask, column) => -(COVARIATE * (i32::from(column) + 1) + mask as i32),
        _ => SPECIAL.iter().find(|(_, special)| *special == term).expect("it is listed").0,
    }
}
