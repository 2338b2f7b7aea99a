//! The terms of a model, one coefficient each.

use std::cmp::Ordering;

/// What one coefficient describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// The main effect of one list, or the interaction of several.
    Lists(u32),
    /// Multiplies the rate of joining the second list for those on the first.
    Directed(u8, u8),
    /// The rate of leaving unseen.
    Exit,
    /// The rate at which late arrivals come.
    EntryRate,
    /// The share who arrive late, as a logit.
    EntryShare,
    /// One main effect for all lists.
    AllLists,
    /// A log-linear column that depends only on how many lists a person is on.
    Tally(Tally),
    /// The log of the variance of a personal effect on every list.
    Frailty(Frailty),
    /// A main effect in a latent class after the first, which is class 0 and has the ordinary main
    /// effects. It holds the class and the list, or no list if the class has one effect for all.
    ClassEffect(u8, Option<u8>),
    /// The log of a latent class's share over that of the first.
    ClassShare(u8),
    /// The slope of a coefficient in a column of covariates. It holds that coefficient's lists, or
    /// none for one slope of all the main effects, and the column.
    Covariate(u32, u16),
    /// The log of the expected number listed in a unit that has counts within limits. It holds the
    /// unit's place among such units of its stratum. A fit maximises it out, and so has no such term.
    Intensity(u32),
    /// The normal score of an uncertain rate of unlinked or false records, by its number. Only a
    /// sampler has such terms.
    ErrorRate(u8),
}

/// The distribution of a personal effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Frailty {
    /// A gamma multiplier of mean 1.
    Gamma,
    /// A lognormal multiplier of mean 1.
    LogNormal,
    /// A normal shift of mean 0 in the main effects.
    Normal,
}

/// The columns by which log-linear models describe people who differ (Rivest and Baillargeon 2007).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tally {
    /// `2^t - 1`, for a person on `t` lists.
    Poisson,
    /// `t^2 / 2`.
    Darroch,
    /// `log(3.5) - log(3.5 + t)`.
    Gamma,
    /// Rises by 1 with each list from this many on. Its coefficient may not be negative.
    Chao(u8),
}

impl Tally {
    /// The column's value for a person on this many lists.
    pub fn at(self, lists: u32) -> f64 {
        let t = f64::from(lists);
        match self {
            Tally::Poisson => t.exp2() - 1.0,
            Tally::Darroch => 0.5 * t * t,
            Tally::Gamma => -(t / 3.5).ln_1p(),
            Tally::Chao(from) => (t + 1.0 - f64::from(from)).max(0.0),
        }
    }
}

impl Term {
    /// The lists that the term involves.
    pub fn mask(self) -> u32 {
        match self {
            Term::Lists(mask) => mask,
            Term::Directed(from, to) => 1 << from | 1 << to,
            Term::ClassEffect(_, Some(list)) => 1 << list,
            _ => 0,
        }
    }

    /// The term that a covariate modifies. Any other is its own.
    pub fn target(self) -> Term {
        match self {
            Term::Covariate(0, _) => Term::AllLists,
            Term::Covariate(mask, _) => Term::Lists(mask),
            _ => self,
        }
    }

    /// How many lists the term involves.
    pub fn order(self) -> u32 {
        self.mask().count_ones()
    }

    /// Whether the term ties lists together.
    pub fn is_interaction(self) -> bool {
        self.order() > 1
    }

    /// Whether the term is a main effect of the first class, or of everybody.
    pub fn is_main_effect(self) -> bool {
        self == Term::AllLists || (matches!(self, Term::Lists(_)) && self.order() == 1)
    }

    /// Whether the term belongs to latent classes.
    pub fn is_of_class(self) -> bool {
        matches!(self, Term::ClassEffect(..) | Term::ClassShare(_))
    }

    /// Whether the coefficient may not be negative.
    pub(crate) fn is_bounded_below(self) -> bool {
        matches!(self, Term::Tally(Tally::Chao(_)))
    }

    /// Whether strata can never share the coefficient.
    pub(crate) fn is_always_own(self) -> bool {
        self.is_bounded_below() || matches!(self, Term::Intensity(_))
    }

    /// Whether the term describes how lists depend on each other, and not how many they record.
    pub(crate) fn is_dependence(self) -> bool {
        self.target().is_interaction() || matches!(self, Term::Frailty(_) | Term::Tally(_))
    }

    fn sort_key(self) -> (u8, u32, u32) {
        match self {
            Term::AllLists => (0, 0, 0),
            Term::Lists(mask) => (0, mask.count_ones(), !mask.reverse_bits()),
            Term::Directed(from, to) => (1, from.into(), to.into()),
            Term::Exit => (2, 0, 0),
            Term::EntryRate => (3, 0, 0),
            Term::EntryShare => (4, 0, 0),
            Term::Frailty(form) => (5, form as u32, 0),
            Term::Tally(Tally::Poisson) => (6, 0, 0),
            Term::Tally(Tally::Darroch) => (6, 1, 0),
            Term::Tally(Tally::Gamma) => (6, 2, 0),
            Term::Tally(Tally::Chao(from)) => (6, 3, from.into()),
            Term::ClassEffect(class, list) => (7, class.into(), list.map_or(0, |j| 1 + j as u32)),
            Term::ClassShare(class) => (8, class.into(), 0),
            Term::Covariate(mask, column) => {
                (9 + mask.count_ones() as u8, !mask.reverse_bits(), column.into())
            }
            Term::ErrorRate(number) => (u8::MAX - 1, number.into(), 0),
            Term::Intensity(unit) => (u8::MAX, unit, 0),
        }
    }
}

/// Main effects, then interactions by order and in list order, then the rest.
impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        self.sort_key().cmp(&other.sort_key())
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The lists in a set, in order.
pub(crate) fn members(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let list = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        list
    })
}

/// Whether every list of `part` is in `whole`.
pub(crate) fn within(part: u32, whole: u32) -> bool {
    part & !whole == 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_sort_by_order_then_list() {
        let mut terms = [0b111, 0b110, 0b100, 0b1001, 0b011, 0b001].map(Term::Lists);
        terms.sort();
        assert_eq!(terms.map(Term::mask), [1, 4, 0b011, 0b1001, 0b110, 0b111]);
    }
}
